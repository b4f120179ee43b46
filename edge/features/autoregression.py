"""Autoregressive and reflection coefficients, by the Levinson-Durbin recursion."""

import numpy as np

from edge.base.arrays import Array
from edge.features.spectrum import POWER_FLOOR


def levinson(window: Array, order: int) -> tuple[Array, Array]:
    """Both of shape (rows, order). x[n] is predicted as the sum of coefficients[k] × x[n - 1 - k].

    The reflection coefficients have the sign of partial autocorrelations. Neither depends on the scale.
    """
    centred = window - window.mean(axis=1, keepdims=True)
    lags = [np.vecdot(centred[:, lag:], centred[:, : window.shape[1] - lag]) for lag in range(order + 1)]
    autocorrelation = np.column_stack(lags)
    coefficients, reflections = np.zeros((2, len(window), order))
    error = lags[0] + POWER_FLOOR
    for known in range(order):
        so_far = coefficients[:, :known]
        step = (lags[known + 1] - np.vecdot(so_far, autocorrelation[:, known:0:-1])) / error
        so_far -= step[:, None] * so_far[:, ::-1]
        coefficients[:, known] = reflections[:, known] = step
        error = error * (1 - step * step)
    return coefficients, reflections
