"""Band covariance in the log-Euclidean space (Arsigny, Fillard, Pennec and Ayache, 2007)."""

import numpy as np

from edge.base.arrays import Array
from edge.features.spectrum import POWER_FLOOR, Spectrum

# Bridged electrodes and cleaned recordings have directions without any signal.
# Raising the diagonal keeps their logarithm finite and their noise out of the features.
DIAGONAL_LOADING = 0.01


class LogCovariance:
    """Upper triangles of each band's matrix logarithm, shape (bands, rows * (rows + 1) / 2), norm kept."""

    def __init__(self, spectrum: Spectrum, rows: int) -> None:
        self._spectrum = spectrum
        self._first, self._second = first, second = np.triu_indices(rows)
        bands = len(spectrum.weights)
        # The pair that each cell of a matrix holds.
        cells = np.zeros((rows, rows), dtype=int)
        cells[first, second] = cells[second, first] = np.arange(len(first))
        # All of these have their operand's full shape, since broadcasting costs more than the arithmetic.
        self._cells = cells + len(first) * np.arange(bands)[:, None, None]
        self._upper = first * rows + second + rows**2 * np.arange(bands)[:, None]
        self._loading = np.tile(1 + DIAGONAL_LOADING * (first == second), (bands, 1))
        self._norm = np.tile(np.where(first == second, 1, np.sqrt(2)), (bands, 1))

    def __call__(self, window: Array, mask: Array | None = None) -> Array:
        terms = self._spectrum.terms(window, mask)
        pairs = self._spectrum.weights.dot((terms.take(self._first, 0) * terms.take(self._second, 0)).T)
        values, vectors = np.linalg.eigh((pairs * self._loading).take(self._cells))
        logs = (vectors * np.log(np.maximum(values, POWER_FLOOR))[:, None]) @ vectors.mT
        return logs.take(self._upper) * self._norm
