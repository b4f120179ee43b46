"""Finding single clenches and blinks in the traces."""

import math
from typing import NamedTuple

from edge.gestures.filters import TICK_STEPS
from edge.gestures.traces import Traces

# Multiples of the floor at which a pulse begins.
CLENCH_ONSET, BLINK_ONSET = 2.0, 2.0
MIN_BUMP_UV = 25.0
# A clench is over once it has been low for this many steps.
_RELEASE_STEPS = 2
RELEASE_POWER = 0.5
# A bite swings the slow signal too, and a hard blink tenses muscles. Their proportions tell them apart.
BUMP_OVER_MUSCLE = 10.0
# Whatever lasts longer is cut into pieces, each too long for a gesture.
_MAX_STEPS = 64
_GROUND_STEPS = 24
LIFT = 0.4


class Found(NamedTuple):
    """A pulse. It may yet be too weak or too long for a gesture."""

    began_t: float
    # The moment that the rhythm goes by.
    beat_t: float
    ended_t: float
    strength_uv: float
    floor_uv: float
    # Whether it is shaped like the movement, and whether it sets out from rest.
    is_shaped: bool = True
    can_lead: bool = True


class Clenches:
    def __init__(self, step_seconds: float) -> None:
        self._step_seconds = step_seconds
        self._levels: list[float] = []
        self._peak_uv = self._valley_uv = self._bump_uv = 0.0
        self._low_steps = 0
        # When the pulse in progress began.
        self.began_t = math.inf

    def push(self, traces: Traces, first_t: float, floor_uv: float) -> list[Found]:
        onset_uv = CLENCH_ONSET * floor_uv
        if not self._levels and max(traces.muscle) < onset_uv:
            self._valley_uv = 0.0
            return []
        found = []
        for step, level_uv in enumerate(traces.muscle):
            if not self._levels:
                self._valley_uv = min(self._valley_uv, level_uv)
                # The tail of one pulse is not the next.
                if level_uv < max(onset_uv, 1.5 * self._valley_uv):
                    continue
                self.began_t = first_t + step * self._step_seconds
                self._peak_uv = self._bump_uv = 0.0
            self._levels.append(level_uv)
            self._peak_uv = max(self._peak_uv, level_uv)
            self._bump_uv = max(self._bump_uv, abs(traces.bumps[step]))
            release_uv = floor_uv * (self._peak_uv / floor_uv) ** RELEASE_POWER
            self._low_steps = self._low_steps + 1 if level_uv < release_uv else 0
            if self._low_steps == _RELEASE_STEPS or len(self._levels) == _MAX_STEPS:
                found.append(self._finish(release_uv, floor_uv))
        return found

    def _finish(self, release_uv: float, floor_uv: float) -> Found:
        levels, first_t = self._levels, self.began_t
        lead = next((step for step, level_uv in enumerate(levels) if level_uv >= release_uv), 0)
        began_t = first_t + lead * self._step_seconds
        ended_t = first_t + (len(levels) - self._low_steps) * self._step_seconds
        self._levels, self._valley_uv, self._low_steps, self.began_t = [], levels[-1], 0, math.inf
        is_shaped = self._bump_uv < 2 * BUMP_OVER_MUSCLE * self._peak_uv
        return Found(began_t, began_t, ended_t, self._peak_uv, floor_uv, is_shaped)


class Blinks:
    """`sign` is -1 for blinks that point down, as with another reference."""

    def __init__(self, step_seconds: float, sign: int) -> None:
        self._step_seconds, self._sign = step_seconds, sign
        self._course: list[float] = []
        self._peak_uv = self._peak_t = self._lift_uv = self._muscle_uv = 0.0
        # When the pulse in progress began.
        self.began_t = math.inf

    def push(self, traces: Traces, first_t: float, floor_uv: float, muscle_floor_uv: float) -> list[Found]:
        self._course = self._course[-_GROUND_STEPS:] + traces.course
        onset_uv = max(BLINK_ONSET * floor_uv, MIN_BUMP_UV)
        if not self._peak_uv and (max(traces.bumps) if self._sign > 0 else -min(traces.bumps)) < onset_uv:
            return []
        found = []
        for step, bump_uv in enumerate(traces.bumps):
            t, bump_uv = first_t + step * self._step_seconds, self._sign * bump_uv
            if bump_uv > max(self._peak_uv, onset_uv):
                self.began_t = min(self.began_t, t)
                self._peak_uv, self._peak_t = bump_uv, t
                self._muscle_uv = traces.muscle[step] - muscle_floor_uv
                past = self._course[: len(self._course) - TICK_STEPS + step + 1][-_GROUND_STEPS:]
                self._lift_uv = self._sign * (past[-1] - sorted(past)[len(past) // 2])
            elif self._peak_uv and bump_uv < 0.1 * self._peak_uv:
                is_shaped = (
                    self._peak_uv > BUMP_OVER_MUSCLE * self._muscle_uv or self._muscle_uv < muscle_floor_uv
                )
                # The dip between two blinks is a bump the other way up, but it only returns to the ground.
                can_lead = self._lift_uv > LIFT * self._peak_uv
                found.append(
                    Found(self.began_t, self._peak_t, t, self._peak_uv, floor_uv, is_shaped, can_lead)
                )
                self._peak_uv, self.began_t = 0.0, math.inf
        return found
