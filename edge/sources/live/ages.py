"""Since when samples may have been waiting, which no driver tells."""

import math
from collections.abc import Iterator

from edge.sources.stream import Run

# After this process has stood still for longer, the drivers' threads take a moment to pass their backlog on.
PAUSE_SECONDS, DRAIN_SECONDS = 1.0, 0.4
# So long a wait is put down to the headset, which sends in bursts over a weak link.
BURST_SECONDS = 1.5
# How much slower than its rate a headset may be, uncounted losses included.
SLOWNESS = 1.02
PIECE_SECONDS = 0.5


class ReadClock:
    """What a read brings has come since the read before it began."""

    def __init__(self, now: float) -> None:
        self._last_began_at = self._since = now
        self._drained_at = -math.inf

    def __call__(self, began_at: float, now: float) -> float:
        if now >= self._drained_at:
            self._since = self._last_began_at
        if now - self._last_began_at > PAUSE_SECONDS:
            self._drained_at = now + DRAIN_SECONDS
        self._last_began_at = began_at
        return self._since


class SampleClock:
    """Bluetooth's queues are out of sight, but samples that fall behind their rate have waited in one."""

    def __init__(self, rate_hz: float) -> None:
        self._sample_seconds = SLOWNESS / rate_hz
        self._piece_samples = math.ceil(PIECE_SECONDS * rate_hz)
        self._next_due_at = math.inf

    def __call__(self, run: Run, now: float) -> Iterator[tuple[Run, float]]:
        """The run in pieces, since a backlog's start is older than its end, each with when it came."""
        rows, lost_samples = run
        for start in range(0, len(rows[0]), self._piece_samples):
            piece = [row[start : start + self._piece_samples] for row in rows]
            due_at = self._next_due_at + lost_samples * self._sample_seconds
            self._next_due_at = min(due_at + len(piece[0]) * self._sample_seconds, now)
            yield (piece, lost_samples), min(due_at + BURST_SECONDS, now)
            lost_samples = 0
