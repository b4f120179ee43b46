"""From each frame's probabilities to a state that does not flicker.

Every label runs Page's cumulative sum test (1954) on its log odds. The state changes when a
sum reaches its threshold; the way back needs evidence of its own, which is the hysteresis.
"""

import math
from collections.abc import Mapping, Sequence

from edge.states import REST, UNCERTAIN

DEFAULT_SENSITIVITY = 0.5
# No single frame counts for more than odds of 20 to 1, however sure the model is.
MAX_LOG_ODDS = 3.0
# Evidence for a task only grows above these odds (73%), so that dithering adds up to nothing.
TASK_MARGIN = 1.0
REST_THRESHOLD = 2.0
REFRACTORY_SECONDS = 3.0
# A state that no frame has backed for this long is no longer known.
UNBACKED_SECONDS = 8.0
BACKING_PROBABILITY = 0.6
UNFAMILIAR_SECONDS = 1.0
# Coming back to a task after a short blind spell is the same activation, not a new one.
LATCH_SECONDS = 30.0


def evidence_rate(label: str, probability: float) -> float:
    """What a second of frames with this probability adds to the label's sum."""
    log_odds = math.log((probability + 1e-9) / (1 - probability + 1e-6))
    return max(-MAX_LOG_ODDS, min(log_odds, MAX_LOG_ODDS)) - (0 if label == REST else TASK_MARGIN)


class Decider:
    """Each call stands for one hop."""

    def __init__(self, labels: Sequence[str], thresholds: Mapping[str, float], hop_seconds: float) -> None:
        self.state = UNCERTAIN
        self.sensitivity = DEFAULT_SENSITIVITY
        self._labels = labels
        self._thresholds = thresholds
        self._hop_seconds = hop_seconds
        self._sums = dict.fromkeys(labels, 0.0)
        self._latched: str | None = None
        self._since_task_seconds = math.inf
        self._unbacked_seconds = 0.0
        self._unfamiliar_seconds = 0.0

    def reset(self) -> None:
        """Drop all evidence, as after a gap."""
        self._enter(UNCERTAIN)

    def skip(self) -> None:
        """Let a frame pass that says nothing."""
        self._age()
        if self._unbacked_seconds > UNBACKED_SECONDS:
            self.reset()

    def doubt(self) -> None:
        """Take a frame that is unlike anything in calibration."""
        self.skip()
        self._sums = dict.fromkeys(self._labels, 0.0)
        self._unfamiliar_seconds += self._hop_seconds
        if self._unfamiliar_seconds >= UNFAMILIAR_SECONDS:
            self.reset()

    def step(self, probabilities: Mapping[str, float], weight: float = 1.0) -> bool:
        """Take a frame, at `weight` of its full worth. True when it activates a task."""
        self._age()
        self._unfamiliar_seconds = 0.0
        if probabilities.get(self.state, 0) >= BACKING_PROBABILITY:
            self._unbacked_seconds = 0.0
        elif self.state != UNCERTAIN and self._unbacked_seconds > UNBACKED_SECONDS:
            self.state = UNCERTAIN
        for label, probability in probabilities.items():
            if label != self.state:
                gain = weight * self._hop_seconds * evidence_rate(label, probability)
                self._sums[label] = max(self._sums[label] + gain, 0.0)
                if gain > 0 and self._may_enter(label):
                    activated = label not in (REST, self._latched)
                    self._latched = label
                    self._enter(label)
                    return activated
        return False

    def _may_enter(self, label: str) -> bool:
        if label == REST:
            return self._sums[label] >= REST_THRESHOLD
        rested = self.state != REST or self._since_task_seconds >= REFRACTORY_SECONDS
        return rested and self._sums[label] >= self._thresholds[label] * 4 ** (0.5 - self.sensitivity)

    def _enter(self, state: str) -> None:
        self.state = state
        self._sums = dict.fromkeys(self._labels, 0.0)
        self._unbacked_seconds = 0.0
        if state not in (REST, UNCERTAIN):
            self._since_task_seconds = 0.0

    def _age(self) -> None:
        self._unbacked_seconds += self._hop_seconds
        if self.state in (REST, UNCERTAIN):
            self._since_task_seconds += self._hop_seconds
            if self._since_task_seconds > LATCH_SECONDS:
                self._latched = None
