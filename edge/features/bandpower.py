"""Power in frequency bands."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.arrays import Array
from edge.features.spectrum import POWER_FLOOR, Bands, band_weights, fourier_terms, tukey


def band_powers(window: Array, rate_hz: int, bands_hz: Bands, mask: Array | None = None) -> Array:
    """Shape (rows, bands), in µV², from a tapered periodogram."""
    samples = window.shape[1]
    weights = band_weights(samples, rate_hz, bands_hz)
    terms = fourier_terms(window, tukey(samples) if mask is None else tukey(samples) * mask, weights.shape[1])
    return np.square(terms) @ weights.T + POWER_FLOOR


def welch_band_powers(window: Array, rate_hz: int, bands_hz: Bands, segment_samples: int) -> Array:
    """Shape (rows, bands), in µV², averaged over half-overlapping Hann segments (Welch, 1967)."""
    weights = band_weights(segment_samples, rate_hz, bands_hz)
    segments = sliding_window_view(window, segment_samples, axis=1)[:, :: segment_samples // 2]
    segments = segments - segments.mean(axis=2, keepdims=True)
    terms = fourier_terms(segments, np.hanning(segment_samples + 1)[:-1], weights.shape[1])
    return np.square(terms).mean(axis=1) @ weights.T + POWER_FLOOR
