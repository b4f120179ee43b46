"""Which samples were lost lately, and whether that is more than filling can make up for."""

import numpy as np

from edge.base.arrays import Array
from edge.dsp.filters import slide

# Five Muse packets in a row.
MAX_GAP_SECONDS = 0.25
MAX_LOST_SHARE = 0.15
SHARE_SECONDS = 4.0


def longest_gap_samples(rate_hz: float) -> int:
    """The longest gap that is filled."""
    return int(MAX_GAP_SECONDS * round(rate_hz))


class Losses:
    """Takes each tick that has a loss, and every later one while `is_recent`."""

    def __init__(self, site_count: int, rate_hz: int, window_seconds: float) -> None:
        self._max_gap_samples = longest_gap_samples(rate_hz)
        self._share_samples = round(SHARE_SECONDS * rate_hz)
        self._window_samples = round(window_seconds * rate_hz)
        self._lost = np.zeros((site_count, max(self._share_samples, self._window_samples)), dtype=bool)
        self._run_samples = 0
        self.is_recent = False

    def note(self, is_lost: Array) -> list[bool]:
        """Take a tick's losses, shape (sites, n). For each site, whether it has a part in too much loss."""
        real = np.flatnonzero(~is_lost.any(axis=0))
        runs = np.diff(real, prepend=-1 - self._run_samples, append=is_lost.shape[1]) - 1
        is_too_long = is_lost.any() and runs.max() > self._max_gap_samples
        self._run_samples = int(runs[-1])
        # A long gap is not filled, so it must not weigh on the share once it is over.
        self._lost = slide(self._lost, is_lost & (not is_too_long))
        self.is_recent = bool(self._run_samples or self._lost.any())
        if is_too_long:
            return [bool(row.any()) for row in is_lost]
        if self.newest(self._share_samples).mean() > MAX_LOST_SHARE:
            return [bool(row.any()) for row in self._lost[:, -self._share_samples :]]
        return [False] * len(is_lost)

    def forget(self) -> None:
        self._lost[:] = False
        self._run_samples = 0
        self.is_recent = False

    def newest(self, count: int) -> Array:
        """Whether each of the last `count` samples was lost at any site."""
        return np.asarray(self._lost[:, -count:].any(axis=0))

    @property
    def window_share(self) -> float:
        return float(self.newest(self._window_samples).mean())
