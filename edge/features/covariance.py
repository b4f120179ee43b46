"""Band covariance in the log-Euclidean space (Arsigny, Fillard, Pennec and Ayache, 2007)."""

from functools import lru_cache

import numpy as np

from edge.arrays import Array
from edge.features.spectrum import POWER_FLOOR, Bands, band_weights, fourier_terms, tukey

# Bridged electrodes and cleaned recordings have directions without any signal.
# Raising the diagonal keeps their logarithm finite and their noise out of the features.
DIAGONAL_LOADING = 0.01


def band_covariances(window: Array, rate_hz: int, bands_hz: Bands, mask: Array | None = None) -> Array:
    """Shape (bands, rows, rows), in µV², from one FFT."""
    samples = window.shape[1]
    weights = band_weights(samples, rate_hz, bands_hz)
    terms = fourier_terms(window, tukey(samples) if mask is None else tukey(samples) * mask, weights.shape[1])
    return (weights[:, None, :] * terms) @ terms.T


@lru_cache(maxsize=8)
def _layout(rows: int) -> tuple[Array, Array, Array, Array]:
    first, second = np.triu_indices(rows)
    norm = np.where(first == second, 1, np.sqrt(2))
    return 1 + DIAGONAL_LOADING * np.eye(rows), POWER_FLOOR * np.eye(rows), first * rows + second, norm


def log_vectors(covariances: Array) -> Array:
    """Upper triangles of the matrix logarithms, shape (bands, rows * (rows + 1) / 2), norm kept."""
    loading, floor, upper, norm = _layout(covariances.shape[-1])
    values, vectors = np.linalg.eigh(covariances * loading + floor)
    logs = (vectors * np.log(np.maximum(values, POWER_FLOOR))[:, None, :]) @ vectors.transpose(0, 2, 1)
    return logs.reshape(len(logs), -1).take(upper, axis=1) * norm
