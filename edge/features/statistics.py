"""Statistics of the samples themselves. Each function gives shape (rows, measures)."""

import numpy as np

from edge.base.arrays import Array
from edge.features.spectrum import POWER_FLOOR

DIFFERENCES = (
    "mean",
    "SD",
    "difference",
    "relative difference",
    "second difference",
    "relative second difference",
)
SHAPE = ("mean", "RMS", "skewness", "mode", "range", "IQR", "kurtosis")
HJORTH = ("activity", "mobility", "complexity")
_MODE_SHARE = 0.25


def differences(window: Array) -> Array:
    """Wang and Sourina's six (2013). The second difference spans two samples; relative is over SD."""
    spread = np.sqrt(window.var(axis=1) + POWER_FLOOR)
    first, second = (np.abs(window[:, lag:] - window[:, :-lag]).mean(axis=1) for lag in (1, 2))
    return np.column_stack([window.mean(axis=1), spread, first, first / spread, second, second / spread])


def shape(window: Array) -> Array:
    """No value repeats in a filtered signal, so the mode is the middle of its densest quarter."""
    ordered, samples = np.sort(window, axis=1), window.shape[1]
    mean = window.mean(axis=1)
    centred = window - mean[:, None]
    squares = centred * centred
    variance = squares.mean(axis=1) + POWER_FLOOR
    span, rows = int(_MODE_SHARE * samples), np.arange(len(window))
    densest = (ordered[:, span:] - ordered[:, :-span]).argmin(axis=1)
    return np.column_stack(
        [
            mean,
            np.sqrt(variance + mean**2),
            np.vecdot(squares, centred) / samples / variance**1.5,
            (ordered[rows, densest] + ordered[rows, densest + span]) / 2,
            ordered[:, -1] - ordered[:, 0],
            ordered[:, -1 - samples // 4] - ordered[:, samples // 4],
            np.vecdot(squares, squares) / samples / variance**2,
        ]
    )


def hjorth(window: Array) -> Array:
    """Hjorth (1970). Mobility is in radians a sample."""
    activity, slope, bend = (np.diff(window, n).var(axis=1) + POWER_FLOOR for n in range(3))
    mobility = np.sqrt(slope / activity)
    return np.column_stack([activity, mobility, np.sqrt(bend / slope) / mobility])
