"""A recipe's feature families joined into one named vector."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from edge.base.arrays import Array
from edge.base.sites import position
from edge.errors import EdgeError
from edge.features import bandpower, fractal, statistics
from edge.features.autoregression import levinson
from edge.features.covariance import LogCovariance
from edge.features.hilbert_huang import hilbert_energies
from edge.features.spectrum import Spectrum, tukey
from edge.recipes.recipe import FeatureSpec, Recipe

Compute = Callable[[Array, Array | None], Array]
# Each value's measure and sites.
Names = list[tuple[str, tuple[str, ...]]]


class Feature(NamedTuple):
    """What one element of the vector measures, in which band of the recipe's bank, and where."""

    family: str
    measure: str
    bank: int
    sites: tuple[str, ...]
    vote_only: bool
    # It rises by one when the site's power in that band grows e-fold.
    is_log_power: bool = False


class Extractor:
    """Call it with a window and its mask. `features` describes the result."""

    def __init__(self, recipe: Recipe, sites: Sequence[str]) -> None:
        self.features: list[Feature] = []
        self._parts: list[tuple[Compute, slice]] = []
        families = [(spec, *_family(spec, recipe, tuple(sites))) for spec in recipe.features]
        for bank in range(max(len(recipe.bank), 1)):
            for spec, compute, names in families:
                self._parts.append((compute, slice(bank * len(sites), (bank + 1) * len(sites))))
                is_log = spec.family == "covariance" or (spec.family == "bandpower" and spec.log)
                self.features += [
                    Feature(spec.family, what, bank, where, spec.vote_only, is_log and len(where) == 1)
                    for what, where in names
                ]

    def __call__(self, window: Array, mask: Array | None = None) -> Array | None:
        """The feature vector; None where the window has none, so that NaN never reaches a model."""
        parts = [compute(window[rows], mask).ravel() for compute, rows in self._parts]
        vector = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return vector if math.isfinite(vector.dot(vector)) else None


def _family(spec: FeatureSpec, recipe: Recipe, sites: tuple[str, ...]) -> tuple[Compute, Names]:
    bands = [f"{low:g}-{high:g} Hz" for low, high in spec.bands_hz]
    if spec.family == "covariance":
        spectrum = Spectrum(tukey(recipe.window_samples), recipe.rate_hz, spec.bands_hz, recipe.focus_samples)
        pairs = [(a,) if a == b else (a, b) for n, a in enumerate(sites) for b in sites[n:]]
        return LogCovariance(spectrum, len(sites)), [(band, pair) for band in bands for pair in pairs]
    if spec.family == "asymmetry":
        across = [(position(site) or (0, 0))[0] for site in sites]
        left, right = ([n for n, x in enumerate(across) if side * x > 0] for side in (-1, 1))
        if not left or not right:
            raise EdgeError(f"Recipe {recipe.name} compares left with right. Give it a site on each side.")
        powers = _powers(spec, recipe)
        return (
            lambda window, mask: bandpower.asymmetry(powers(window, mask), left, right),
            [(band, (sites[a], sites[b])) for a in left for b in right for band in bands],
        )
    if spec.bands_hz:
        powers = _powers(spec, recipe)
        compute = (lambda window, mask: np.log(powers(window, mask))) if spec.log else powers
        return compute, [(band, (site,)) for site in sites for band in bands]
    of_rows, measures = _of_rows(spec)
    return lambda window, _: of_rows(window), [(measure, (site,)) for site in sites for measure in measures]


def _powers(spec: FeatureSpec, recipe: Recipe) -> Compute:
    if spec.family == "hilbert_huang":
        return lambda window, _: hilbert_energies(window, recipe.rate_hz, spec.bands_hz)
    if spec.segment_seconds:
        hann = np.hanning(round(spec.segment_seconds * recipe.rate_hz) + 1)[:-1]
        segment = Spectrum(hann, recipe.rate_hz, spec.bands_hz)
        return lambda window, _: bandpower.welch_band_powers(window, segment)
    whole = Spectrum(tukey(recipe.window_samples), recipe.rate_hz, spec.bands_hz, recipe.focus_samples)
    return lambda window, mask: bandpower.band_powers(window, whole, mask)


def _of_rows(spec: FeatureSpec) -> tuple[Callable[[Array], Array], Sequence[str]]:
    """The families that look at each row by itself, and have no bands."""
    lags = range(1, spec.order + 1)
    families: dict[str, tuple[Callable[[Array], Array], Sequence[str]]] = {
        "autoregression": (lambda window: levinson(window, spec.order)[0], [f"a{n}" for n in lags]),
        "reflection": (lambda window: levinson(window, spec.order)[1], [f"k{n}" for n in lags]),
        "statistics": (statistics.differences, statistics.DIFFERENCES),
        "shape": (statistics.shape, statistics.SHAPE),
        "hjorth": (statistics.hjorth, statistics.HJORTH),
        "higuchi": (
            lambda window: fractal.higuchi_spectrum(window, spec.q, spec.max_lag),
            [f"q = {q:g}" for q in spec.q],
        ),
        "dfa": (fractal.dfa_exponent, ["exponent"]),
    }
    return families[spec.family]
