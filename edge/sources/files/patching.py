"""Standing in for samples that only some sites have lost. A recording's gaps are those of all its sites."""

import numpy as np

from edge.base.arrays import Array
from edge.dsp.fill import fill_rows
from edge.dsp.filters import slide
from edge.engine.gaps import MAX_SITE_LOST_SHARE


class Patcher:
    def __init__(self, site_count: int, rate_hz: int) -> None:
        self._second = np.zeros((site_count, rate_hz))
        # What has not come yet counts as lost, so nothing is patched before there is signal to go by.
        self._is_lost = np.ones((site_count, rate_hz), dtype=bool)

    def __call__(self, samples: Array) -> Array:
        """Take at most a quarter of a second, with a number in each column. Beyond patching, NaN stays."""
        is_lost = ~np.isfinite(samples)
        self._second = slide(self._second, np.where(is_lost, self._second[:, -1:], samples))
        self._is_lost = slide(self._is_lost, is_lost)
        if not is_lost.any() or self._is_lost.mean(axis=1).max() > MAX_SITE_LOST_SHARE:
            return samples
        self._second = fill_rows(self._second, slide(np.zeros_like(self._is_lost), is_lost))
        return self._second[:, -samples.shape[1] :]
