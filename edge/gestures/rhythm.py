"""Deciding whether pulses make a rhythm: alike, evenly paced, and with calm before and after."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from edge.base.gestures import Habit
from edge.gestures.pulses import Found

# Longer than any rhythm with its calm.
_MEMORY_SECONDS = 12.0
# A rhythm that noise has kept undecided for longer than this is dropped, not reported late.
_PATIENCE_SECONDS = 0.6


@dataclass(frozen=True)
class Rules:
    counts: tuple[int, ...]
    min_pace_seconds: float
    max_pace_seconds: float
    max_pulse_seconds: float
    # The longest interval over the shortest.
    max_unevenness: float
    # What the rhythm's middling pulse must reach.
    min_strength_uv: float
    min_over_floor: float
    # A pulse below this share of the rhythm's strength is not part of it, and does not disturb it.
    stray_share: float
    # The calm that is needed, in paces: before the first beat, and after the last for each count.
    lead_paces: float
    min_lead_seconds: float
    wait_paces: tuple[float, ...]

    def suited_to(self, habit: Habit | None) -> "Rules":
        if habit is None:
            return self
        return replace(
            self,
            min_pace_seconds=min(
                self.min_pace_seconds, max(habit.pace_seconds / 1.3, self.min_pace_seconds / 1.3)
            ),
            max_pace_seconds=max(
                self.max_pace_seconds, min(habit.pace_seconds * 1.3, self.max_pace_seconds * 1.5)
            ),
            min_strength_uv=min(
                max(0.4 * habit.strength_uv, self.min_strength_uv / 2), 4 * self.min_strength_uv
            ),
        )


RULES = {
    "clench": Rules((3, 2), 0.3, 1.5, 1.25, 1.6, 10.0, 3.0, 0.4, 2.3, 1.5, (1.35, 1.6)),
    "blink": Rules((4, 3), 0.17, 0.58, 0.4, 1.7, 50.0, 3.0, 0.4, 1.8, 0.8, (1.6, 1.6)),
}


def pace_seconds(run: list[Found]) -> float:
    return (run[-1].beat_t - run[0].beat_t) / (len(run) - 1)


def strength_uv(run: list[Found]) -> float:
    return math.prod(pulse.strength_uv for pulse in run) ** (1 / len(run))


class Listener:
    """Looks for every count, enabled or not, so that a longer rhythm is never taken for a shorter."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self._pulses: list[Found] = []
        # Rhythms that lack only their calm after, with the time at which that is over.
        self._waiting: list[tuple[float, list[Found]]] = []
        self._since_t = -math.inf

    def forget(self, t: float) -> None:
        """Nothing that began before `t` will be reported. Its pulses still disturb what follows."""
        self._waiting, self._since_t = [], t

    def hear(self, pulse: Found) -> None:
        rules = self.rules
        self._waiting = [
            (due_t, run)
            for due_t, run in self._waiting
            if pulse.beat_t > due_t or pulse.strength_uv < rules.stray_share * strength_uv(run)
        ]
        self._pulses = [old for old in self._pulses if old.ended_t > pulse.ended_t - _MEMORY_SECONDS]
        self._pulses.append(pulse)
        for count, wait_paces in zip(rules.counts, rules.wait_paces, strict=True):
            if run := self._run_of(count):
                self._waiting.append((pulse.beat_t + wait_paces * pace_seconds(run), run))
                return

    def conclude(self, t: float, busy_since_t: float) -> list[Found] | None:
        """The rhythm whose calm is over at `t`, unless a pulse in progress may still belong to it."""
        for due_t, run in self._waiting:
            if due_t <= min(t, busy_since_t) and t <= due_t + _PATIENCE_SECONDS:
                self.forget(run[-1].ended_t)
                return run
        if self._waiting:
            self._waiting = [entry for entry in self._waiting if t <= entry[0] + _PATIENCE_SECONDS]
        return None

    def _run_of(self, count: int) -> list[Found] | None:
        """The rhythm of this many pulses that ends in the newest."""
        rules, last = self.rules, self._pulses[-1]
        # The strongest pulses within the longest span that such a rhythm could have.
        for first in range(len(self._pulses) - count, -1, -1):
            span = self._pulses[first:]
            if last.beat_t - span[0].beat_t > (count - 1) * rules.max_pace_seconds:
                return None
            between = sorted(span[1:-1], key=lambda pulse: -pulse.strength_uv)
            run = [span[0], *sorted(between[: count - 2]), last]
            if self._is_rhythm(run) and self._stands_alone(run, self._pulses[:first], between[count - 2 :]):
                return run
        return None

    def _is_rhythm(self, run: list[Found]) -> bool:
        rules, strength = self.rules, strength_uv(run)
        intervals = [later.beat_t - earlier.beat_t for earlier, later in pairwise(run)]
        return (
            run[0].can_lead
            and run[0].began_t >= self._since_t
            and strength >= max(rules.min_strength_uv, rules.min_over_floor * run[0].floor_uv)
            and pace_seconds(run) >= rules.min_pace_seconds
            and max(intervals) <= rules.max_unevenness * min(intervals)
            and 2 * sum(pulse.is_shaped for pulse in run) > len(run)
            and all(pulse.ended_t - pulse.began_t <= rules.max_pulse_seconds for pulse in run)
            and all(pulse.strength_uv >= rules.stray_share * strength for pulse in run)
        )

    def _stands_alone(self, run: list[Found], before: list[Found], between: list[Found]) -> bool:
        rules = self.rules
        calm_t = run[0].beat_t - max(rules.lead_paces * pace_seconds(run), rules.min_lead_seconds)
        others = between + [pulse for pulse in before if pulse.beat_t > calm_t]
        return all(pulse.strength_uv < rules.stray_share * strength_uv(run) for pulse in others)
