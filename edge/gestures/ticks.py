"""Cutting a stream into fixed ticks, with short gaps filled, so that nothing depends on the chunks."""

from collections.abc import Iterator

import numpy as np

from edge.base.arrays import Array
from edge.dsp.fill import fill_rows

# More than this of a second, and a whole pulse could hide in the gaps.
MAX_LOST_SHARE = 0.3
# Beyond any amplifier; larger numbers are damage.
_MAX_SAMPLE_UV = 1e8


class Ticker:
    """Gives the last second at each tick's end, or None where too much of it is missing."""

    def __init__(self, site_count: int, rate_hz: float, tick_samples: int) -> None:
        self._tick_samples = tick_samples
        self._second = np.zeros((site_count, round(rate_hz)))
        self._tick = np.empty((site_count, tick_samples))
        self._pending_samples = 0
        # Which samples of the second are estimates. None while there are none.
        self._is_lost: Array | None = None
        self._is_empty = True
        # Up to the end of the latest tick, gaps included.
        self.taken_samples = 0

    def push(self, samples: Array, lost_samples: int) -> Iterator[Array | None]:
        if lost_samples:
            yield from self._gap(lost_samples)
        start, count = 0, samples.shape[1]
        while (end := start + self._tick_samples - self._pending_samples) <= count:
            self._tick[:, self._pending_samples :] = samples[:, start:end]
            start, self._pending_samples = end, 0
            self.taken_samples += self._tick_samples
            yield self._slide()
        if start < count:
            self._tick[:, self._pending_samples : self._pending_samples + count - start] = samples[:, start:]
            self._pending_samples += count - start

    def _gap(self, lost_samples: int) -> Iterator[Array | None]:
        """Between its first and its last second, a gap's ticks change nothing but the time."""
        first = min(lost_samples, self._second.shape[1])
        yield from self.push(np.full((len(self._tick), first), np.nan), 0)
        skipped = max(lost_samples - 2 * first, 0) // self._tick_samples * self._tick_samples
        self.taken_samples += skipped
        yield from self.push(np.full((len(self._tick), lost_samples - first - skipped), np.nan), 0)

    def _slide(self) -> Array | None:
        if self._is_empty or self._is_lost is not None or not np.abs(self._tick).max() < _MAX_SAMPLE_UV:
            return self._slide_and_mend()
        self._second = np.concatenate((self._second[:, self._tick_samples :], self._tick), axis=1)
        return self._second

    def _slide_and_mend(self) -> Array | None:
        tick, count = self._tick, self._tick_samples
        is_real = np.abs(tick) < _MAX_SAMPLE_UV
        is_new_loss = ~is_real.any(axis=0)
        # A site that has lost too much to be filled holds its value, and leaves the others in use.
        for row in np.flatnonzero(~is_real.all(axis=1)):
            values = np.concatenate((self._second[row, -1:], tick[row]))
            tick[row] = values[np.maximum.accumulate(np.arange(1, count + 1) * is_real[row])]
        if self._is_empty:
            self._second[:] = tick[:, is_new_loss.argmin(), None]
        self._second = np.concatenate((self._second[:, count:], tick), axis=1)
        is_lost = np.zeros(self._second.shape, bool)
        is_lost[:, -count:] = ~is_real
        if self._is_lost is not None:
            is_lost[:, :-count] = self._is_lost[:, count:]
        is_mostly_lost = is_lost.all(axis=0).mean() > MAX_LOST_SHARE
        self._is_empty = bool(is_mostly_lost or (self._is_empty and is_new_loss.all()))
        self._is_lost = is_lost if is_lost.any() and not self._is_empty else None
        if self._is_empty:
            return None
        # A gap at the end of the tick before is filled anew, now that its other side is known.
        is_due = is_lost[:, -count - count // 2 :].any(axis=1) & (is_lost.mean(axis=1) <= MAX_LOST_SHARE)
        if is_due.any():
            self._second = fill_rows(self._second, is_lost & is_due[:, None])
        return self._second
