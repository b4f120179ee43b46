"""Linear probes of the newest raw second, gathered so that one matrix product measures them all."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edge.base.arrays import Array

MAINS_HZ = (50, 60)
RHYTHM_HZ = range(1, 14)
# Short probes reach this far back from the newest sample.
SHORT_SECONDS = 0.5
SLOW_POINTS = 6
_KERNEL_SECONDS = 0.2


class Probes(NamedTuple):
    """`raw @ matrix` gives SLOW_POINTS of the course below 5 Hz, then Fourier terms.

    Their squares `@ powers` give: rhythm density (1 to 13 Hz), density near the top of
    the spectrum, both in µV²/Hz; mains power in µV²; and muscle density in the newest tick.
    """

    matrix: Array
    powers: Array


def _waves(length: int, rate_hz: int, frequencies_hz: list[int]) -> Array:
    angle = 2 * np.pi * np.outer(np.arange(length) / rate_hz, frequencies_hz)
    return np.hstack([np.cos(angle), np.sin(angle)])


def _density_probes(length: int, rate_hz: int, frequencies_hz: list[int]) -> Array:
    """Hann-tapered waves that are blind to offset, drift and mains; squares sum to a mean density."""
    taper = np.hanning(length + 2)[1:-1, None]
    ramp = np.linspace(-1, 1, length)[:, None]
    hum = _waves(length, rate_hz, [0, *(k * f for f in MAINS_HZ for k in (1, 2) if k * f <= rate_hz / 2)])
    # The ramp covers drift, and mains that is a little off its nominal frequency.
    blind = np.hstack([hum, hum * ramp])
    waves = _waves(length, rate_hz, frequencies_hz)
    root = np.sqrt(taper)
    probes = taper * (waves - blind @ np.linalg.lstsq(root * blind, root * waves, rcond=1e-9)[0])
    return probes * np.sqrt(2 / rate_hz / (probes**2).sum())


def _placed(kernel: Array, ends_ago: Array, rate_hz: int) -> Array:
    """Copies of `kernel` in a second's worth of rows, each ending so many seconds before the last."""
    shifts = np.round(ends_ago * rate_hz).astype(int)
    return np.hstack([np.pad(kernel, ((rate_hz - len(kernel) - n, n), (0, 0))) for n in shifts])


@lru_cache(maxsize=8)
def build_probes(rate_hz: int, tick_seconds: float) -> Probes:
    length = round(_KERNEL_SECONDS * rate_hz)
    # A Hann kernel of 0.2 s has its first zero at 10 Hz, so alpha is not taken for a blink.
    smooth = np.hanning(length + 2)[1:-1, None]
    slow = _placed(smooth / smooth.sum(), np.linspace(tick_seconds, 0, SLOW_POINTS), rate_hz)

    usable_hz = range(20, min(int(0.47 * rate_hz), 116))
    clear_hz = [f for f in usable_hz if all(abs(f - k * m) > 3 for m in MAINS_HZ for k in (1, 2))]
    hum_hz = [f for f in MAINS_HZ if f < rate_hz / 2]
    taper = np.hanning(rate_hz + 1)[:-1, None]
    burst = _density_probes(length, rate_hz, [f for f in (32, 39, 74, 84) if f in usable_hz] or [25])
    groups = [
        _density_probes(rate_hz, rate_hz, list(RHYTHM_HZ)),
        _density_probes(rate_hz, rate_hz, clear_hz[-16:]),
        taper * _waves(rate_hz, rate_hz, hum_hz) * np.sqrt(2) / taper.sum(),
        _placed(burst, np.arange(3) / 3 * tick_seconds, rate_hz) / np.sqrt(3),
    ]
    powers = np.repeat(np.eye(len(groups)), [group.shape[1] for group in groups], axis=0)
    return Probes(np.hstack([slow, *groups]), np.pad(powers, ((SLOW_POINTS, 0), (0, 0))))
