"""Following slow changes of the resting signal."""

import numpy as np

from edge.base.arrays import Array

# Shorter follows drying electrodes better, and absorbs more of a faint task.
TIME_CONSTANT_SECONDS = 300.0
# Where the drift only serves to tell what is familiar, it can absorb no task.
QUICK_TIME_CONSTANT_SECONDS = 30.0
# However long work is mistaken for rest, rest moves at most this share of the way towards it.
MAX_SHARE_TOWARDS_TASK = 0.25
MAX_SPREADS = 2.0
# Frames in between are nearly the same, so they are passed over.
STEP_SECONDS = 1.0


class Drift:
    """A bounded running mean of how far resting frames lie from the calibration's rest."""

    def __init__(
        self,
        rest_mean: Array,
        task_means: Array,
        spread: Array,
        hop_seconds: float,
        seconds: float = TIME_CONSTANT_SECONDS,
    ) -> None:
        self.offset = np.zeros_like(rest_mean)
        self._rest_mean = rest_mean
        self._stride = max(round(STEP_SECONDS / hop_seconds), 1)
        self._rate = self._stride * hop_seconds / seconds
        self._frames = 0
        self._bound = MAX_SPREADS * spread
        self._directions = task_means - rest_mean
        weighted = self._directions / spread**2
        self._shares = weighted / ((weighted * self._directions).sum(axis=1, keepdims=True) + 1e-12)

    def follow(self, corrected: Array) -> None:
        """Take a resting frame from which `offset` has already been subtracted."""
        self._frames += 1
        if self._frames % self._stride:
            return
        moved = self.offset + self._rate * (corrected - self._rest_mean)
        moved = np.minimum(np.maximum(moved, -self._bound), self._bound)
        for direction, share in zip(self._directions, (self._shares @ moved).tolist(), strict=True):
            if abs(share) > MAX_SHARE_TOWARDS_TASK:
                moved -= direction * (share - np.copysign(MAX_SHARE_TOWARDS_TASK, share))
        self.offset = moved
