"""How a signal's roughness changes with the scale at which it is looked at."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from edge.base.arrays import Array
from edge.features.spectrum import POWER_FLOOR

MIN_BOX_SAMPLES, BOX_SIZES = 8, 8


def _slope_weights(scales: Array) -> Array:
    """Values @ these is their least-squares slope over the scales' logarithm."""
    logs = np.log(scales) - np.log(scales).mean()
    return logs / (logs @ logs)


@lru_cache(maxsize=8)
def _curves(samples: int, max_lag: int) -> tuple[Array, Array, Array, Array]:
    """For every lag and start, in a row: each step's two ends, where each curve begins, and its norm."""
    curves = [(lag, np.arange(start, samples, lag)) for lag in range(1, max_lag + 1) for start in range(lag)]
    steps = np.array([len(points) - 1 for _, points in curves])
    norms = (samples - 1) / (steps * np.array([lag for lag, _ in curves]) ** 2)
    ends = (np.concatenate([points[part] for _, points in curves]) for part in (np.s_[1:], np.s_[:-1]))
    return next(ends), next(ends), np.cumsum(steps) - steps, norms


def higuchi_spectrum(window: Array, orders: Sequence[float], max_lag: int) -> Array:
    """Shape (rows, orders): Wang and Sourina's generalised dimension (2013). Order 1 is Higuchi's (1988).

    The curve lengths of one lag are averaged by the power mean of order q; for 0, the geometric mean.
    """
    later, earlier, firsts, norms = _curves(window.shape[1], max_lag)
    by_sample = np.ascontiguousarray(window.T)
    steps = np.abs(by_sample.take(later, axis=0) - by_sample.take(earlier, axis=0))
    logs = np.log(np.add.reduceat(steps, firsts).T * norms + POWER_FLOOR)[:, None]
    lags, q = np.arange(1, max_lag + 1), np.array(orders, dtype=float)[:, None]
    starts, is_geometric = np.cumsum(lags) - lags, np.abs(q) < 1e-6
    # Each lag's largest power is taken out first, so that no order overflows.
    largest = np.maximum.reduceat(q * logs, starts, axis=2)
    sums = np.add.reduceat(np.exp(q * logs - np.repeat(largest, lags, axis=2)), starts, axis=2)
    means = (largest + np.log(sums / lags)) / np.where(is_geometric, 1, q)
    return -np.where(is_geometric, np.add.reduceat(logs, starts, axis=2) / lags, means) @ _slope_weights(lags)


@lru_cache(maxsize=8)
def _boxes(samples: int) -> tuple[list[Array], Array]:
    """An orthonormal basis of straight lines for each box size, and the weights of the fit."""
    sizes = np.unique(
        np.geomspace(MIN_BOX_SAMPLES, max(samples // 4, 2 * MIN_BOX_SAMPLES), BOX_SIZES).round()
    )
    return [np.linalg.qr(np.vander(np.arange(size), 2))[0] for size in sizes], _slope_weights(sizes)


def dfa_exponent(window: Array) -> Array:
    """Shape (rows,): detrended fluctuation analysis (Peng and others, 1994) up to a quarter window."""
    rows, samples = window.shape
    profile = np.cumsum(window - window.mean(axis=1, keepdims=True), axis=1)
    bases, weights = _boxes(samples)
    variances = []
    for lines in bases:
        boxes = profile[:, samples % len(lines) :].reshape(rows, -1, len(lines))
        residue = (boxes - boxes @ lines @ lines.T).reshape(rows, -1)
        variances.append(np.vecdot(residue, residue) / residue.shape[1])
    return weights @ np.log(np.array(variances) + POWER_FLOOR) / 2
