"""Which samples were lost lately, and whether that is more than filling can make up for."""

import numpy as np

from edge.base.arrays import Array
from edge.dsp.filters import slide

# Five Muse packets in a row.
MAX_GAP_SECONDS = 0.25
# Of all sites' samples, and of one site's. A Muse sends each site's in packets of their own.
MAX_LOST_SHARE, MAX_SITE_LOST_SHARE = 0.15, 0.35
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
        # For each site, how long the gap is with which the last tick ended.
        self._run_samples = [0] * site_count
        self.is_recent = False

    def note(self, is_lost: Array) -> list[bool]:
        """Take a tick's losses, shape (sites, n). For each site, whether it has a part in too much loss."""
        is_too_long = [
            self._extend_run(site, row) > self._max_gap_samples for site, row in enumerate(is_lost)
        ]
        # A long gap is not filled, so it must not weigh on the share once it is over.
        self._lost = slide(self._lost, is_lost & (not any(is_too_long)))
        self.is_recent = bool(any(self._run_samples) or self._lost.any())
        if any(is_too_long):
            return is_too_long
        shares = self.newest(self._share_samples).mean(axis=1)
        if shares.mean() > MAX_LOST_SHARE:
            return list((shares > 0).tolist())
        return list((shares > MAX_SITE_LOST_SHARE).tolist())

    def forget(self) -> None:
        self._lost[:] = False
        self._run_samples = [0] * len(self._lost)
        self.is_recent = False

    def newest(self, count: int) -> Array:
        """Whether each of the last `count` samples was lost, shape (sites, count)."""
        return self._lost[:, -count:].copy()

    @property
    def window_share(self) -> float:
        return float(self.newest(self._window_samples).mean())

    def _extend_run(self, site: int, is_lost: Array) -> int:
        """Returns the longest gap that reaches into this tick."""
        if not is_lost.any():
            self._run_samples[site] = 0
            return 0
        runs = (
            np.diff(np.flatnonzero(~is_lost), prepend=-1 - self._run_samples[site], append=len(is_lost)) - 1
        )
        self._run_samples[site] = int(runs[-1])
        return int(runs.max())
