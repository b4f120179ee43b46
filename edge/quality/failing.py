"""Which sites spoil so much that the others do better without them."""

from collections import deque

from edge.quality import BLINK, FAULTS, GOOD, LOST_SAMPLES
from edge.quality.trouble import FAULT_SECONDS, LASTING_SHARE

# Shorter gives a site up sooner, and at more passing jolts.
SPOILED_SECONDS = 3.0
# A loose electrode comes and goes. It fails at the first share of this time, and is back at the second.
MEMORY_SECONDS, FAILING_SHARE, RECOVERED_SHARE = 10.0, 0.4, 0.1


class FailingSites:
    def __init__(self, tick_seconds: float) -> None:
        self._fault_ticks = round(FAULT_SECONDS / tick_seconds)
        self._spoiled_ticks = round(SPOILED_SECONDS / tick_seconds)
        self._memory_ticks = round(MEMORY_SECONDS / tick_seconds)
        self._recent: deque[tuple[str, ...]] = deque(maxlen=self._memory_ticks)
        self._rows: frozenset[int] = frozenset()

    def __call__(self, site_qualities: tuple[str, ...]) -> frozenset[int]:
        """Take a tick. Returns the rows of the sites that are failing."""
        # Loss restarts the window of every site, so no spare helps, and it says nothing of the electrodes.
        if LOST_SAMPLES in site_qualities:
            return self._rows
        self._recent.append(site_qualities)
        if self._rows or site_qualities.count(GOOD) < len(site_qualities):
            histories = enumerate(zip(*self._recent, strict=True))
            self._rows = frozenset(row for row, history in histories if self._fails(row, history))
        return self._rows

    def _fails(self, row: int, history: tuple[str, ...]) -> bool:
        faults = sum(quality in FAULTS for quality in history[-self._fault_ticks :])
        lately = history[-self._spoiled_ticks :]
        spoiled_share = (len(lately) - lately.count(GOOD)) / self._spoiled_ticks
        # Blinks come from the wearer, however many there are.
        loose_share = (len(history) - history.count(GOOD) - history.count(BLINK)) / self._memory_ticks
        if row in self._rows:
            return history[-1] != GOOD or spoiled_share > FAILING_SHARE or loose_share > RECOVERED_SHARE
        is_dead = faults >= LASTING_SHARE * self._fault_ticks
        return is_dead or spoiled_share >= LASTING_SHARE or loose_share >= FAILING_SHARE
