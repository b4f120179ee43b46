"""When the state changes, and when that is an activation.

The state changes when the evidence for another label reaches its threshold. The way back needs
evidence of its own, which is the hysteresis.
"""

import math
from collections.abc import Mapping, Sequence

from edge.base.states import REST, UNCERTAIN
from edge.decision.evidence import RestEvidence, TaskEvidence, Threshold

DEFAULT_SENSITIVITY = 0.5
# The evidence that ends a task. Less ends it sooner, and splits one attempt into two more often.
REST_THRESHOLD = 2.0
# Longer guards against a double activation, and slows down one that is meant.
REFRACTORY_SECONDS = 3.0
# A state that no frame has backed for this long is no longer known. Shorter says `uncertain` more often.
UNBACKED_SECONDS = 8.0
BACKING_PROBABILITY = 0.6
# Frames unlike the calibration end a state after this long. Shorter is safer, and blind more often.
UNFAMILIAR_SECONDS = 1.0
# Coming back to a task after a short blind spell is the same activation, not a new one.
LATCH_SECONDS = 30.0


class Decider:
    """Each call stands for one hop."""

    def __init__(
        self, labels: Sequence[str], thresholds: Mapping[str, Threshold], hop_seconds: float
    ) -> None:
        self.state = UNCERTAIN
        self.sensitivity = DEFAULT_SENSITIVITY
        self._thresholds = thresholds
        self._hop_seconds = hop_seconds
        self._evidence = {
            label: RestEvidence(hop_seconds)
            if label == REST
            else TaskEvidence(hop_seconds, thresholds[label].max_margin)
            for label in labels
        }
        self._latched: str | None = None
        self._since_task_seconds = math.inf
        self._unbacked_seconds = 0.0
        self._unfamiliar_seconds = 0.0

    def reset(self, *, unlatch: bool = False) -> None:
        """Drop all evidence, as after a gap. With `unlatch`, the last task can activate again at once."""
        self._latched = None if unlatch else self._latched
        self._enter(UNCERTAIN)

    def skip(self) -> None:
        """Let a frame pass that says nothing."""
        self._age()
        if self._unbacked_seconds > UNBACKED_SECONDS:
            self.reset()

    def doubt(self) -> None:
        """Take a frame that is unlike anything in calibration."""
        self.skip()
        self._clear()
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
                evidence = self._evidence[label].add(probability, weight, margin_cut=2 * self.sensitivity - 1)
                if self._may_enter(label, evidence):
                    activated = label not in (REST, self._latched)
                    self._latched = label
                    self._enter(label)
                    return activated
        return False

    def _may_enter(self, label: str, evidence: float) -> bool:
        if label == REST:
            return evidence >= REST_THRESHOLD
        rested = self.state != REST or self._since_task_seconds >= REFRACTORY_SECONDS
        return rested and evidence >= self._thresholds[label].evidence * 4 ** (0.5 - self.sensitivity)

    def _clear(self) -> None:
        for evidence in self._evidence.values():
            evidence.clear()

    def _enter(self, state: str) -> None:
        self.state = state
        self._clear()
        self._unbacked_seconds = 0.0
        if state not in (REST, UNCERTAIN):
            self._since_task_seconds = 0.0

    def _age(self) -> None:
        self._unbacked_seconds += self._hop_seconds
        if self.state in (REST, UNCERTAIN):
            self._since_task_seconds += self._hop_seconds
            if self._since_task_seconds > LATCH_SECONDS:
                self._latched = None
