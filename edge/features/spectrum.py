"""The tapered Fourier transform behind band power and band covariance."""

import numpy as np

from edge.base.arrays import Array
from edge.errors import EdgeError

Bands = tuple[tuple[float, ...], ...]

# Far below any EEG; keeps logarithms and ratios finite on a silent channel.
POWER_FLOOR = 1e-9


def tukey(samples: int) -> Array:
    """A taper that is flat over three quarters of its length, and so wastes little of the window."""
    from_edge = np.minimum(np.arange(samples), np.arange(samples)[::-1]) / (samples - 1)
    return np.sin(np.pi / 2 * np.minimum(from_edge / 0.125, 1)) ** 2


def focus_taper(clean: Array, focus_samples: int) -> Array:
    """A taper over the newest `focus_samples` of clean signal. It reaches back past an artefact for them."""
    age = np.cumsum(clean[::-1])[::-1]
    from_end = np.arange(len(clean))[::-1]
    from_edge = np.minimum(np.maximum(focus_samples - age, 0), np.minimum(from_end, from_end[::-1]))
    return clean * np.sin(np.pi / 2 * np.minimum(from_edge / (0.125 * focus_samples), 1)) ** 2


def _unit_energy(taper: Array) -> Array:
    return taper / np.sqrt(taper @ taper)


class Spectrum:
    """`weights`, shape (bands, terms), sum the squares of `terms` into each band's power, [low, high)."""

    def __init__(self, taper: Array, rate_hz: int, bands_hz: Bands, focus_samples: int | None = None) -> None:
        """With `focus_samples`, a `focus_taper` of the same length takes the place of `taper`."""
        self._focus_samples = focus_samples
        if focus_samples:
            taper = focus_taper(np.ones(len(taper)), focus_samples)
        self.samples, self._taper = len(taper), _unit_energy(taper)
        frequencies = np.repeat(np.fft.rfftfreq(self.samples, 1 / rate_hz), 2)
        frequencies = frequencies[frequencies < max(high for _, high in bands_hz)]
        inside = np.array([(frequencies >= low) & (frequencies < high) for low, high in bands_hz])
        if not inside.any(axis=1).all():
            raise EdgeError(
                f"A band is narrower than the {rate_hz / self.samples:g} Hz that the window resolves. Widen "
                f"it."
            )
        self.weights = inside * np.where(frequencies == 0, 1, 2) / self.samples
        self._count = len(frequencies)

    def terms(self, window: Array, mask: Array | None = None) -> Array:
        """Real and imaginary parts, interleaved, along the last axis."""
        taper = self._taper
        if mask is not None:
            taper = _unit_energy(
                focus_taper(mask, self._focus_samples) if self._focus_samples else taper * mask
            )
        return np.fft.rfft(window * taper).view(np.float64)[..., : self._count]
