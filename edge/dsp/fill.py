"""Estimating lost samples from those around them, by least-squares autoregressive interpolation.

A predictor carries hum and rhythms through a gap in phase. A straight line would cut a piece out of
the hum, and that spreads over every band.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.base.arrays import Array

ORDER = 32
# Given a second at a high rate, the predictor still has to span a cycle of the mains.
_LOWEST_HUM_HZ = 50
# Keeps the equations solvable for a flat signal or a pure tone.
_RIDGE = 1e-9
# With less signal than this before a gap, the predictor has to learn from the filled samples too.
_MIN_LEAD_ORDERS = 3
_REFITS = 4


def error_filter(samples: Array, order: int) -> Array:
    """The order + 1 taps, oldest first, that leave the least of `samples`, forwards and backwards.

    The rows share them, so that a fill keeps the relations between sites.
    """
    scaled = samples / (np.linalg.norm(samples, axis=1, keepdims=True) + 1e-6)
    lagged = sliding_window_view(scaled, order + 1, axis=1).reshape(-1, order + 1)
    products = lagged.T @ lagged
    products = products + products[::-1, ::-1] + _RIDGE * np.eye(order + 1)
    return np.append(np.linalg.solve(products[:-1, :-1], -products[:-1, -1]), 1.0)


def interpolate(samples: Array, lost: Array, taps: Array) -> Array:
    """The values for the columns `lost`, a list of indices, that leave the least error after `taps`."""
    order = len(taps) - 1
    start = max(lost[0] - 2 * order, 0)
    known, lost = samples[:, start:].copy(), lost - start
    known[:, lost] = 0
    windows = sliding_window_view(known, order + 1, axis=1)
    # The first samples have no past, so they are predicted from what follows them.
    errors = np.hstack([windows @ taps, windows[:, :order] @ taps[::-1]])
    lags = lost - np.arange(windows.shape[1])[:, None]
    lags = np.vstack([lags, order - lags[:order]])
    effects = np.where((lags >= 0) & (lags <= order), taps[lags.clip(0, order)], 0.0)
    normal = effects.T @ effects + _RIDGE * np.eye(len(lost))
    return -np.linalg.solve(normal, (errors @ effects).T).T


def fill(samples: Array, is_lost: Array) -> Array:
    """A copy of `samples`, shape (rows, n), with estimates in the columns where `is_lost`.

    A gap at the end is predicted from its past alone. At least one column must be real.
    """
    lost, real = np.flatnonzero(is_lost), np.flatnonzero(~is_lost)
    centre = samples[:, real].mean(axis=1, keepdims=True)
    filled = np.array([np.interp(np.arange(len(row)), real, row[real]) for row in samples]) - centre
    reach = 2 * np.abs(filled).max(axis=1, keepdims=True)
    order = min(max(ORDER, len(is_lost) // _LOWEST_HUM_HZ), len(real) // 4)
    if order and len(lost):
        has_lead = lost[0] >= _MIN_LEAD_ORDERS * order
        for known in [filled[:, : lost[0]]] if has_lead else [filled] * _REFITS:
            # Fitted to the steps between samples, the taps are blind to offset and hold a level.
            taps = np.convolve(error_filter(np.diff(known), order), (-1, 1))
            filled[:, lost] = interpolate(filled, lost, taps).clip(-reach, reach)
    return np.where(is_lost, filled + centre, samples)


def fill_rows(samples: Array, is_lost: Array) -> Array:
    """As `fill`, where `is_lost` has a row for each of `samples`. Rows with the same gaps go together."""
    rows_by_gaps: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(is_lost.any(axis=1)).tolist():
        rows_by_gaps.setdefault(is_lost[row].tobytes(), []).append(row)
    filled = samples.copy()
    for rows in rows_by_gaps.values():
        filled[rows] = fill(samples[rows], is_lost[rows[0]])
    return filled
