"""Probabilities for people to look at: those of a short window jitter too much for a dimmer."""

import math
from collections import deque

STEADY_SECONDS = 2.5


class Steadier:
    """The geometric mean of the last seconds' frames."""

    def __init__(self, hop_seconds: float) -> None:
        self._span_seconds = STEADY_SECONDS - hop_seconds / 2
        self._frames: deque[tuple[float, list[float]]] = deque()
        self._sums: list[float] = []

    def __call__(self, t: float, probabilities: list[float]) -> list[float]:
        logs = [math.log(value + 1e-12) for value in probabilities]
        sums = [total + new for total, new in zip(self._sums, logs, strict=True)] if self._frames else logs
        self._frames.append((t, logs))
        while t - self._frames[0][0] > self._span_seconds:
            sums = [total - old for total, old in zip(sums, self._frames.popleft()[1], strict=True)]
        self._sums, count = sums, len(self._frames)
        means = [math.exp(total / count) for total in sums]
        whole = sum(means)
        return [mean / whole for mean in means]
