"""Rate and gaps from timestamps, which repeat, bunch and step back when they are arrival times."""

from collections.abc import Iterator, Sequence

import numpy as np

from edge.base.arrays import Array

_NEIGHBOURHOOD_SECONDS = 2.0
_COMMON_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)


def time_unit_seconds(times: Array) -> float:
    """Seconds since 1970 have ten digits; thirteen are milliseconds."""
    size = float(np.median(np.abs(times))) if len(times) else 0
    return 1e-9 if size > 1e17 else 1e-6 if size > 1e14 else 1e-3 if size > 1e11 else 1.0


def estimate_rate_hz(times: Array) -> float | None:
    """Samples a second, holes left out; None if the times do not advance."""
    steps = np.diff(times)
    if len(steps) < 2 or not (steps > 0).any():
        return None
    typical = np.median(steps[steps > 0])
    regular = np.mean(np.abs(steps - typical) < 0.4 * typical) > 0.9
    # Whole-packet steps are normal among arrival times, so only far longer ones count as holes.
    kept = steps[np.abs(steps) < (1.5 * typical if regular else max(20 * typical, 0.5))]
    if kept.sum() <= 0:
        return None
    rate_hz = float(len(kept) / kept.sum())
    for nominal_hz, tolerance in (
        (min(_COMMON_RATES_HZ, key=lambda common: abs(common - rate_hz)), 0.001 if regular else 0.01),
        (round(rate_hz), 0.001),
    ):
        if abs(rate_hz - nominal_hz) <= tolerance * rate_hz:
            return float(nominal_hz)
    return round(rate_hz, 3)


def gap_tolerance_seconds(times: Array, rate_hz: float) -> float:
    """The shortest loss that timestamps like these can prove."""
    jitter = np.quantile(np.abs(np.diff(times) - 1 / rate_hz), 0.98) if len(times) > 1 else 0
    return 0.7 / rate_hz if jitter < 0.3 / rate_hz else 0.25


class GapFinder:
    """A gap is a rise in the samples' lateness that lasts; a bunch of late arrivals catches up again."""

    def __init__(self, rate_hz: float, tolerance_seconds: float) -> None:
        self._rate_hz = rate_hz
        self._tolerance_seconds = tolerance_seconds
        self._reach = max(round(_NEIGHBOURHOOD_SECONDS * rate_hz), 1)
        self._times = np.empty(0)
        self._lost = np.empty(0, dtype=int)
        self._values: Array | None = None
        self._done = 0

    def push(self, times: Array, values: Array, lost: Array) -> Iterator[tuple[Array, Array]]:
        """Take columns of values with the loss known before each; give back those that are settled."""
        self._times, self._lost = np.r_[self._times, times], np.r_[self._lost, lost]
        self._values = values if self._values is None else np.hstack([self._values, values])
        return self._settle(len(self._times) - self._reach)

    def finish(self) -> Iterator[tuple[Array, Array]]:
        return self._settle(len(self._times))

    def _settle(self, end: int) -> Iterator[tuple[Array, Array]]:
        if self._values is None or end <= self._done:
            return
        lateness = self._times - np.cumsum(1 + self._lost) / self._rate_hz
        jumps = np.flatnonzero(np.diff(lateness) > self._tolerance_seconds) + 1
        for at in jumps[(jumps >= self._done) & (jumps < end)].tolist():
            before = slice(max(at - self._reach, 0), at)
            rise = lateness[at : at + self._reach].min() - lateness[before].min()
            # After a clock was set back, the earlier minimum is too low; the jump itself bounds the loss.
            rise = min(rise, lateness[at] - lateness[at - 1])
            if rise > self._tolerance_seconds:
                self._lost[at] += round(min(rise, 1e9) * self._rate_hz)
                lateness[before] += rise
        yield self._values[:, self._done : end], self._lost[self._done : end]
        keep = slice(max(end - self._reach, 0), None)
        self._times, self._lost, self._values = self._times[keep], self._lost[keep], self._values[:, keep]
        self._done = end - keep.start


class LiveGapFinder:
    """It cannot wait to see whether late samples catch up, so it allows for as much as they lately have."""

    _MIN_SECONDS, _MAX_SECONDS, _MEMORY_SECONDS = 0.04, 1.0, 60.0

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last: float | None = None
        self._catching_up = self._jitter = 0.0

    def __call__(self, times: Sequence[float]) -> Array:
        """The samples lost before each one."""
        lost = np.zeros(len(times), dtype=int)
        for n, time in enumerate(times):
            late = 0.0 if self._last is None else time - self._last - 1 / self._rate_hz
            if late > min(self._MIN_SECONDS + 1.5 * self._jitter, self._MAX_SECONDS):
                lost[n] = round(min(late, 1e6) * self._rate_hz)
            self._last, self._catching_up = time, max(min(self._catching_up - late, self._MAX_SECONDS), 0.0)
            fading = 1 - 1 / (self._MEMORY_SECONDS * self._rate_hz)
            self._catching_up *= fading
            self._jitter = max(self._jitter * fading, self._catching_up)
        return lost
