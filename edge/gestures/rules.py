"""What counts as a rhythm: wide limits, and within them a sum of flaws that must stay small."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from edge.base.gestures import Habit, Movement
from edge.gestures.pulses import Found

# The longest interval over the shortest, and the strongest pulse over the weakest.
MAX_UNEVENNESS, MAX_UNLIKENESS = 1.65, 4.0
# Added to times before they are compared, since short ones vary more for their size.
_SLACK_SECONDS = 0.1
# A pulse of this share of a rhythm's strength, within it or next to it, is part of it.
MEMBER_SHARE = 0.6
# No pulse further ahead of a rhythm says anything about it.
LEAD_SECONDS = 3.0


class Flaws(NamedTuple):
    """Each is 0 in a perfect rhythm. The same tuple holds their weights."""

    uneven: float
    unlike: float
    unlike_in_length: float
    faint: float
    weak: float
    # No stronger than what people do unawares.
    ordinary: float
    slow: float
    # Other pulses: those about a pace away or nearer, and all that are in reach.
    crowded: float
    restless: float


@dataclass(frozen=True)
class Rules:
    min_pace_seconds: float
    max_pace_seconds: float
    max_pulse_seconds: float
    min_strength_uv: float
    # For each count of pulses: how many of its longest intervals must pass without a further pulse.
    waits: dict[int, float]
    # A like pulse within this many paces shows that the rhythm is a part of something longer.
    member_paces: float
    # Just where the next beat would be, a clear pulse of this share shows it too.
    beat_share: float
    weights: Flaws
    # For each count of pulses: what the weighted flaws may add up to.
    max_doubts: dict[int, float]
    # The same without a site at a temple or an ear: frowns then look like clenches, and blinks are noisier.
    forehead_doubts: dict[int, float]
    # Only a pace beyond this is a flaw.
    easy_pace_seconds: float

    def suited_to(self, habit: Habit | None) -> "Rules":
        """A habit moves the limits only so far, so that a wrong one does not silence the wearer."""
        if habit is None:
            return self
        pace = min(max(habit.pace_seconds, self.min_pace_seconds), 1.2 * self.max_pace_seconds)
        least_uv = min(max(0.35 * habit.strength_uv, 0.6 * self.min_strength_uv), 3 * self.min_strength_uv)
        return replace(
            self,
            min_pace_seconds=min(self.min_pace_seconds, pace / 1.2),
            max_pace_seconds=max(self.max_pace_seconds, pace * 1.2),
            easy_pace_seconds=max(self.easy_pace_seconds, pace),
            min_strength_uv=least_uv,
        )


# `benchmarks/gestures.py figures` fits the weights and the doubts, and tries them on people left out.
RULES: dict[Movement, Rules] = {
    "clench": Rules(
        min_pace_seconds=0.3,
        max_pace_seconds=1.5,
        max_pulse_seconds=1.3,
        min_strength_uv=8.0,
        waits={3: 1.28, 2: 1.6},
        member_paces=1.7,
        beat_share=0.25,
        weights=Flaws(
            uneven=0.5,
            unlike=0.8,
            unlike_in_length=8.6,
            faint=11.6,
            weak=4.6,
            ordinary=0.5,
            slow=0.5,
            crowded=0.5,
            restless=5.6,
        ),
        max_doubts={3: 10.03, 2: 9.26},
        forehead_doubts={3: 9.3, 2: 6.51},
        easy_pace_seconds=1.0,
    ),
    "blink": Rules(
        min_pace_seconds=0.17,
        max_pace_seconds=0.65,
        max_pulse_seconds=math.inf,
        min_strength_uv=40.0,
        waits={4: 1.5, 3: 1.5},
        member_paces=1.4,
        beat_share=0.45,
        weights=Flaws(
            uneven=20.4,
            unlike=0.9,
            unlike_in_length=3.9,
            faint=0.5,
            weak=2.6,
            ordinary=0.5,
            slow=5.9,
            crowded=0.5,
            restless=2.5,
        ),
        max_doubts={4: 3.87, 3: 3.25},
        forehead_doubts={4: 4.96, 3: 4.74},
        easy_pace_seconds=0.35,
    ),
}


def _spread(seconds: list[float]) -> float:
    return (max(seconds) + _SLACK_SECONDS) / (min(seconds) + _SLACK_SECONDS)


class Run:
    """Pulses that may be a rhythm."""

    def __init__(self, pulses: list[Found], rules: Rules) -> None:
        self.pulses, self._rules = pulses, rules
        self.began_t, self.ended_t = pulses[0].began_t, pulses[-1].ended_t
        self._intervals = [later.beat_t - earlier.beat_t for earlier, later in pairwise(pulses)]
        self._strengths = [pulse.strength_uv for pulse in pulses]
        self.pace_seconds = sum(self._intervals) / len(self._intervals)
        self.strength_uv: float = math.prod(self._strengths) ** (1 / len(pulses))
        self.due_t = pulses[-1].beat_t + rules.waits[len(pulses)] * max(self._intervals)

    @property
    def is_within_limits(self) -> bool:
        rules = self._rules
        return (
            self.strength_uv >= rules.min_strength_uv
            and rules.min_pace_seconds <= self.pace_seconds <= rules.max_pace_seconds
            and _spread(self._intervals) <= MAX_UNEVENNESS
            and max(self._strengths) <= MAX_UNLIKENESS * min(self._strengths)
            and 2 * sum(pulse.is_pure for pulse in self.pulses) > len(self.pulses)
            and all(pulse.ended_t - pulse.began_t <= rules.max_pulse_seconds for pulse in self.pulses)
        )

    def flaws(self, heard: list[Found]) -> Flaws | None:
        """None where it is only a part of something longer among the pulses `heard`."""
        first, last = self.pulses[0], self.pulses[-1]
        crowded = restless = 0.0
        for other in heard:
            if other in self.pulses or other.beat_t < first.beat_t - LEAD_SECONDS:
                continue
            share = other.strength_uv / self.strength_uv
            seconds = max(first.beat_t - other.beat_t, other.beat_t - last.beat_t, 0)
            if self._takes_in(other, share, seconds / self.pace_seconds):
                return None
            crowded += min(share, 1) ** 2 * min(max(2.5 - seconds / self.pace_seconds, 0), 1)
            restless += min(share, 1) ** 2 * max(1 - seconds / LEAD_SECONDS, 0)
        lengths = [pulse.ended_t - pulse.began_t for pulse in self.pulses]
        return Flaws(
            uneven=math.log(_spread(self._intervals)) ** 2,
            unlike=math.log(max(self._strengths) / min(self._strengths)) ** 2,
            unlike_in_length=math.log(_spread(lengths)) ** 2,
            faint=max(pulse.floor_uv / pulse.strength_uv for pulse in self.pulses),
            weak=self._rules.min_strength_uv / self.strength_uv,
            ordinary=min(max(2 - self.strength_uv / (5 * self._rules.min_strength_uv), 0), 1),
            slow=max(self.pace_seconds / self._rules.easy_pace_seconds - 1, 0) ** 2,
            crowded=crowded,
            restless=restless,
        )

    def _takes_in(self, other: Found, share: float, paces_away: float) -> bool:
        is_on_the_beat = paces_away > 0.7 and other.strength_uv > 4 * other.floor_uv
        least_share = self._rules.beat_share if is_on_the_beat else MEMBER_SHARE
        return share > least_share and paces_away <= self._rules.member_paces

    def is_convincing(self, heard: list[Found]) -> bool:
        if (flaws := self.flaws(heard)) is None:
            return False
        doubt = sum(weight * flaw for weight, flaw in zip(self._rules.weights, flaws, strict=True))
        return doubt <= self._rules.max_doubts[len(self.pulses)]
