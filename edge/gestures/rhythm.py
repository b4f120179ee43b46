"""Following one kind of pulse, until some of them have proved to be a rhythm."""

import math

from edge.gestures.pulses import Found
from edge.gestures.rules import LEAD_SECONDS, MAX_UNLIKENESS, Rules, Run

# A rhythm that noise has kept undecided for longer than this is dropped, not reported late.
_PATIENCE_SECONDS = 1.0
# Fainter pulses are mostly noise.
_CLEAR_OVER_FLOOR = 2.5
_BUSY_PULSES = 3


class Listener:
    """Looks for every count, enabled or not, so that a longer rhythm is never taken for a shorter."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self._memory_seconds = LEAD_SECONDS + (max(rules.waits) + 2) * rules.max_pace_seconds
        self._heard: list[Found] = []
        self._since_t = -math.inf
        # Runs that lack only their calm after.
        self.waiting: list[Run] = []

    def forget(self, t: float) -> None:
        """Nothing that began before `t` will be reported. Its pulses still disturb what follows."""
        self._since_t = max(self._since_t, t)
        self.waiting = [run for run in self.waiting if run.began_t >= t]

    def hear(self, pulse: Found) -> None:
        heard, rules = self._heard, self.rules
        while heard and heard[0].beat_t < pulse.beat_t - self._memory_seconds:
            del heard[0]
        heard.append(pulse)
        if pulse.strength_uv < rules.min_strength_uv / 2:
            return
        between: list[Found] = []
        for first in heard[-2::-1]:
            seconds = pulse.beat_t - first.beat_t
            if seconds > (max(rules.waits) - 1) * rules.max_pace_seconds or first.began_t < self._since_t:
                return
            if first.strength_uv < max(pulse.strength_uv / MAX_UNLIKENESS, rules.min_strength_uv / 2):
                continue
            for count in rules.waits:
                if first.can_lead and len(between) >= count - 2:
                    run = Run([first, *sorted(between[: count - 2]), pulse], rules)
                    if run.is_within_limits:
                        self.waiting.append(run)
            # The strongest first: weaker ones may be strays among a rhythm's pulses.
            between = sorted([*between, first], key=lambda other: -other.strength_uv)

    def conclude(self, known_t: float, t: float) -> Run | None:
        """The rhythm whose calm is over at `t`, given that all pulses before `known_t` have been heard."""
        due = [run for run in self.waiting if run.due_t <= known_t]
        self.waiting = [run for run in self.waiting if run.due_t > known_t]
        for run in sorted(due, key=lambda run: -len(run.pulses)):
            if t <= run.due_t + _PATIENCE_SECONDS and run.is_convincing(self._heard):
                return run
        return None

    def was_busy(self, t: float) -> bool:
        """Whether clear pulses came one after another just before `t`, as in chewing."""
        recent = (pulse for pulse in self._heard if t - LEAD_SECONDS < pulse.beat_t < t)
        return sum(pulse.is_pure and self.is_clear(pulse) for pulse in recent) >= _BUSY_PULSES

    def is_clear(self, pulse: Found) -> bool:
        return pulse.strength_uv >= max(self.rules.min_strength_uv, _CLEAR_OVER_FLOOR * pulse.floor_uv)

    def explains(self, other: Run) -> bool:
        """Whether a rhythm here spans `other`, which is then only its dips, or the swings of its bites."""
        return any(
            run.began_t <= other.pulses[0].beat_t
            and other.pulses[-1].beat_t <= run.due_t
            and run.is_convincing(self._heard)
            for run in self.waiting
        )
