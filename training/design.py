"""Designing a recipe's filters with SciPy. The model carries the result."""

from functools import lru_cache

import numpy as np
from scipy import signal

from edge.base.arrays import Array
from edge.dsp.filters import Coefficients, Sections
from edge.errors import EdgeError
from edge.quality.probes import MAINS_HZ
from edge.recipes.recipe import FilterSpec, Recipe

DC_CORNER_HZ = 0.5
NOTCH_WIDTH_HZ = 4.0
CHEBYSHEV_RIPPLE_DB = 0.5
EQUIRIPPLE_TRANSITION_HZ = 1.0


def _sections(spec: FilterSpec, rate_hz: int) -> Array:
    if spec.low_hz and spec.high_hz:
        edges, kind = (spec.low_hz, spec.high_hz), "bandpass"
    else:
        edges, kind = spec.low_hz or spec.high_hz, "highpass" if spec.low_hz else "lowpass"  # type: ignore[assignment]
    if spec.kind == "chebyshev":
        return signal.cheby1(spec.order, CHEBYSHEV_RIPPLE_DB, edges, kind, fs=rate_hz, output="sos")
    return signal.butter(spec.order, edges, kind, fs=rate_hz, output="sos")


def _taps(spec: FilterSpec, rate_hz: int) -> Array:
    edges, gains = [0.0], [1]
    if spec.low_hz:
        edges += [max(spec.low_hz - EQUIRIPPLE_TRANSITION_HZ, spec.low_hz / 2), spec.low_hz]
        gains = [0, 1]
    if spec.high_hz:
        edges += [spec.high_hz, spec.high_hz + EQUIRIPPLE_TRANSITION_HZ]
        gains += [0]
    try:
        return signal.remez(spec.order + 1, [*edges, rate_hz / 2], gains, fs=rate_hz)
    except ValueError as error:
        raise EdgeError(
            f"No equiripple filter of order {spec.order} fits that band. Change the order."
        ) from error


def _frozen(sections: Array) -> Sections:
    return tuple(map(tuple, sections.tolist()))


@lru_cache(maxsize=32)
def design_filters(recipe: Recipe) -> Coefficients:
    """The recipe's own filters, after the DC removal and mains notches that every recipe gets."""
    rate_hz = recipe.rate_hz
    recursive = [spec for spec in recipe.filters if spec.kind != "equiripple"]
    # An FIR band-pass only weakens DC, which is not enough against electrode offsets.
    if not any(spec.low_hz for spec in recursive):
        recursive.append(FilterSpec("butterworth", low_hz=DC_CORNER_HZ, order=2))
    sections = [_sections(spec, rate_hz) for spec in recursive]
    for hum_hz in (harmonic * mains_hz for mains_hz in MAINS_HZ for harmonic in (1, 2)):
        if hum_hz < rate_hz / 2:
            sections.append(signal.tf2sos(*signal.iirnotch(hum_hz, hum_hz / NOTCH_WIDTH_HZ, fs=rate_hz)))
    taps = np.ones(1)
    for spec in recipe.filters:
        if spec.kind == "equiripple":
            taps = np.convolve(taps, _taps(spec, rate_hz))
    return Coefficients(
        _frozen(np.vstack(sections)),
        tuple(taps.tolist()) if len(taps) > 1 else (),
        tuple(_frozen(_sections(spec, rate_hz)) for spec in recipe.bank),
    )
