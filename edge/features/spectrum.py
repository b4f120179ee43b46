"""The tapered Fourier transform behind band power and band covariance."""

from functools import lru_cache

import numpy as np

from edge.arrays import Array
from edge.errors import EdgeError

Bands = tuple[tuple[float, ...], ...]

# Far below any EEG; keeps logarithms and ratios finite on a silent channel.
POWER_FLOOR = 1e-9


@lru_cache(maxsize=16)
def tukey(samples: int) -> Array:
    """A taper that is flat over three quarters of its length, and so wastes little of the window."""
    from_edge = np.minimum(np.arange(samples), np.arange(samples)[::-1]) / (samples - 1)
    return np.sin(np.pi / 2 * np.minimum(from_edge / 0.125, 1)) ** 2


@lru_cache(maxsize=32)
def band_weights(samples: int, rate_hz: int, bands_hz: Bands) -> Array:
    """Shape (bands, terms): sums the squared terms of `fourier_terms` into each band, [low, high)."""
    frequencies = np.repeat(np.fft.rfftfreq(samples, 1 / rate_hz), 2)
    frequencies = frequencies[frequencies < max(high for _, high in bands_hz)]
    inside = np.array([(frequencies >= low) & (frequencies < high) for low, high in bands_hz])
    if not inside.any(axis=1).all():
        raise EdgeError(
            f"A band is narrower than the {rate_hz / samples:g} Hz that the window resolves. Widen it."
        )
    return inside * np.where(frequencies == 0, 1, 2) / samples


def fourier_terms(window: Array, taper: Array, count: int) -> Array:
    """The first `count` real and imaginary parts, interleaved, scaled for the taper's energy."""
    return np.fft.rfft(window * (taper / np.sqrt(taper @ taper))).view(np.float64)[..., :count]
