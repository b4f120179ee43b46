"""Power in frequency bands, and its asymmetry between the hemispheres."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.base.arrays import Array
from edge.features.spectrum import POWER_FLOOR, Spectrum


def band_powers(window: Array, spectrum: Spectrum, mask: Array | None = None) -> Array:
    """Shape (rows, bands), in µV², from a tapered periodogram."""
    return np.square(spectrum.terms(window, mask)) @ spectrum.weights.T + POWER_FLOOR


def welch_band_powers(window: Array, spectrum: Spectrum) -> Array:
    """Shape (rows, bands), in µV², averaged over half-overlapping segments (Welch, 1967)."""
    segments = sliding_window_view(window, spectrum.samples, axis=1)[:, :: spectrum.samples // 2]
    return band_powers(segments - segments.mean(axis=2, keepdims=True), spectrum).mean(axis=1)


def asymmetry(powers: Array, left: Sequence[int], right: Sequence[int]) -> Array:
    """Shape (left, right, bands): the difference of two rows' powers over their sum."""
    first, second = powers[list(left), None], powers[list(right)]
    return (first - second) / (first + second)
