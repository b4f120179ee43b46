"""Finding single clenches and blinks in the traces."""

import math
from typing import NamedTuple

from edge.gestures.filters import TICK_STEPS
from edge.gestures.traces import Traces

# Multiples of the floor at which a pulse counts. They are low, so that restlessness shows as pulses too.
CLENCH_ONSET, BLINK_ONSET = 1.7, 2.5
MIN_BLINK_UV = 20.0
# A bite swings the slow signal too, and a hard blink tenses muscles. Their proportions tell them apart.
MIN_BLINK_OVER_MUSCLE, MAX_SWING_OVER_CLENCH = 10.0, 16.0
# A clench is over once it has been low for this many steps.
_RELEASE_STEPS = 2
# Whatever lasts longer is cut into pieces, each too long for a gesture.
_MAX_CLENCH_STEPS = 64
# A lid closes within this many steps, and opens within as many.
LID_STEPS = 6
# The steps before a pulse whose median is its ground.
_CLENCH_GROUND_STEPS, _BLINK_GROUND_STEPS = 10, 24
# The dip between two blinks is a peak the other way up, but it only returns to the ground.
_MIN_LIFT_SHARE = 0.45


class Found(NamedTuple):
    """A pulse. It may yet be too weak or too long for a gesture."""

    began_t: float
    # The moment that the rhythm goes by.
    beat_t: float
    ended_t: float
    strength_uv: float
    # What it has to stand out from.
    floor_uv: float
    # False where the other movement explains it better.
    is_pure: bool
    # Whether it sets out from rest, as the first of a rhythm does.
    can_lead: bool = True


class Clenches:
    """A clench is a stretch of muscle power, from its rise until it is half way back in decibels."""

    def __init__(self, step_seconds: float) -> None:
        self._step_seconds = step_seconds
        self._past: list[float] = []
        self._levels: list[float] = []
        self._peak_uv = self._valley_uv = self._swing_uv = self._ground_uv = 0.0
        self._low_steps = 0
        # Every pulse that began before this has been given.
        self.known_t = -math.inf

    def push(self, traces: Traces, first_t: float, floor_uv: float) -> list[Found]:
        self._past = self._past[-_CLENCH_GROUND_STEPS:] + traces.muscle
        found = []
        if self._levels or max(traces.muscle) >= CLENCH_ONSET * floor_uv:
            for step in range(TICK_STEPS):
                if pulse := self._step(traces, step, first_t, floor_uv):
                    found.append(pulse)
        else:
            self._valley_uv = 0.0
        if not self._levels:
            self.known_t = first_t + TICK_STEPS * self._step_seconds
        return found

    def _step(self, traces: Traces, step: int, first_t: float, floor_uv: float) -> Found | None:
        level_uv = traces.muscle[step]
        if not self._levels:
            self._valley_uv = min(self._valley_uv, level_uv)
            # The tail of one pulse is not the next.
            if level_uv < max(CLENCH_ONSET * floor_uv, 1.5 * self._valley_uv):
                return None
            self.known_t = first_t + step * self._step_seconds
            before = sorted(self._past[: step - TICK_STEPS][-_CLENCH_GROUND_STEPS:]) or [floor_uv]
            self._ground_uv = max(before[len(before) // 3], floor_uv)
            self._peak_uv = self._swing_uv = 0.0
        self._levels.append(level_uv)
        self._peak_uv = max(self._peak_uv, level_uv)
        self._swing_uv = max(self._swing_uv, abs(traces.bumps[step]))
        release_uv = math.sqrt(self._peak_uv * floor_uv)
        self._low_steps = self._low_steps + 1 if level_uv < release_uv else 0
        if self._low_steps < _RELEASE_STEPS and len(self._levels) < _MAX_CLENCH_STEPS:
            return None
        lead = next((n for n, uv in enumerate(self._levels) if uv >= release_uv), 0)
        began_t = self.known_t + lead * self._step_seconds
        ended_t = self.known_t + (len(self._levels) - self._low_steps) * self._step_seconds
        self._levels, self._valley_uv, self._low_steps = [], level_uv, 0
        is_pure = self._swing_uv < MAX_SWING_OVER_CLENCH * self._peak_uv
        return Found(began_t, began_t, ended_t, self._peak_uv, self._ground_uv, is_pure)


class Blinks:
    """A blink is a peak with a quick rise and a quick fall, so one may ride on the one before."""

    def __init__(self, step_seconds: float) -> None:
        self._step_seconds = step_seconds
        self._course: list[float] = []
        self._muscle: list[float] = []
        # Every pulse that peaked before this has been given.
        self.known_t = -math.inf

    def push(
        self, traces: Traces, first_t: float, floor_uv: float, muscle_floor_uv: float
    ) -> list[tuple[int, Found]]:
        """Each pulse with its sign, which is -1 where it points down."""
        kept = _BLINK_GROUND_STEPS + LID_STEPS
        course = self._course = (self._course[-kept:] or traces.course[:1] * kept) + traces.course
        self._muscle = (self._muscle[-kept:] or [0.0] * kept) + traces.muscle
        self.known_t = first_t + (TICK_STEPS - LID_STEPS) * self._step_seconds
        least_uv = max(BLINK_ONSET * floor_uv, MIN_BLINK_UV)
        reach = course[_BLINK_GROUND_STEPS - LID_STEPS :]
        if max(reach) - min(reach) < least_uv:
            return []
        found = []
        for at in range(_BLINK_GROUND_STEPS, _BLINK_GROUND_STEPS + TICK_STEPS):
            here_uv = course[at]
            if (here_uv > course[at - 1]) != (here_uv >= course[at + 1]):
                continue
            sign, nearest, furthest = (1, max, min) if here_uv > course[at - 1] else (-1, min, max)
            if nearest(course[at - LID_STEPS // 2 : at + LID_STEPS // 2 + 1]) != here_uv:
                continue
            rise_uv = here_uv - furthest(course[at - LID_STEPS : at])
            fall_uv = here_uv - furthest(course[at + 1 : at + LID_STEPS + 1])
            # A glance rises and stays, so it comes out weak.
            strength_uv = math.sqrt(abs(rise_uv * fall_uv))
            if strength_uv < least_uv:
                continue
            ground_uv = sorted(course[at - _BLINK_GROUND_STEPS : at])[_BLINK_GROUND_STEPS // 2]
            can_lead = sign * (here_uv - ground_uv) > _MIN_LIFT_SHARE * strength_uv
            tension_uv = max(self._muscle[at - 2 * LID_STEPS : at + LID_STEPS + 1]) - 2 * muscle_floor_uv
            is_pure = strength_uv > MIN_BLINK_OVER_MUSCLE * tension_uv
            # A parabola through the top gives its time between the steps, and its width.
            before_uv, after_uv = here_uv - course[at - 1], here_uv - course[at + 1]
            curve_uv = (before_uv + after_uv) or 1.0
            t = first_t + (at - kept + (before_uv - after_uv) / curve_uv / 2) * self._step_seconds
            half_seconds = min(math.sqrt(strength_uv / abs(curve_uv)), LID_STEPS) * self._step_seconds
            pulse = Found(t - half_seconds, t, t + half_seconds, strength_uv, floor_uv, is_pure, can_lead)
            found.append((sign, pulse))
        return found
