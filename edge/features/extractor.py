"""A recipe's feature families joined into one named vector."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Array
from edge.errors import EdgeError
from edge.features import bandpower, covariance
from edge.recipe import FeatureSpec, Recipe

Compute = Callable[[Array, Array | None], Array]


class Feature(NamedTuple):
    """What one element of the vector measures, in which band of the recipe's bank, and where."""

    family: str
    measure: str
    bank: int
    sites: tuple[str, ...]


class Extractor:
    """Call it with a window and its mask. `features` describes the result."""

    def __init__(self, recipe: Recipe, sites: Sequence[str]) -> None:
        self.features: list[Feature] = []
        self._parts: list[Compute] = []
        self._rows = [slice(n * len(sites), (n + 1) * len(sites)) for n in range(max(len(recipe.bank), 1))]
        described = []
        for spec in recipe.features:
            compute, names = _family(spec, recipe, tuple(sites))
            self._parts.append(compute)
            described += [(spec.family, *name) for name in names]
        for bank in range(len(self._rows)):
            self.features += [Feature(family, measure, bank, where) for family, measure, where in described]

    def __call__(self, window: Array, mask: Array | None = None) -> Array | None:
        """The feature vector; None where the window has none, so that NaN never reaches a model."""
        vector = np.concatenate(
            [part(window[rows], mask).ravel() for rows in self._rows for part in self._parts]
        )
        return vector if np.isfinite(vector).all() else None


def _family(
    spec: FeatureSpec, recipe: Recipe, sites: tuple[str, ...]
) -> tuple[Compute, list[tuple[str, tuple[str, ...]]]]:
    rate_hz, bands_hz = recipe.rate_hz, spec.bands_hz
    bands = [f"{low:g}-{high:g} Hz" for low, high in bands_hz]

    def powers(window: Array, mask: Array | None) -> Array:
        power = bandpower.band_powers(window, rate_hz, bands_hz, mask)
        return np.log(power) if spec.log else power

    if spec.family == "covariance":
        pairs = [(a,) if a == b else (a, b) for n, a in enumerate(sites) for b in sites[n:]]
        return (
            lambda window, mask: covariance.log_vectors(
                covariance.band_covariances(window, rate_hz, bands_hz, mask)
            ),
            [(band, pair) for band in bands for pair in pairs],
        )
    if spec.family == "bandpower":
        return powers, [(band, (site,)) for site in sites for band in bands]
    raise EdgeError(f"There is no feature family {spec.family}.")
