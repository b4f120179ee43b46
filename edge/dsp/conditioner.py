"""Raw samples at the headset's rate to filtered samples at the recipe's."""

import numpy as np

from edge.base.arrays import Array
from edge.dsp.filters import Coefficients, SectionFilter, TapFilter
from edge.dsp.resample import resampling_matrix
from edge.recipes.recipe import Recipe


class Conditioner:
    """Resamples, scales, re-references and filters one tick at a time."""

    def __init__(self, recipe: Recipe, coefficients: Coefficients, rate_hz: int, gains: Array) -> None:
        channels, samples = len(gains), recipe.tick_samples
        self._recipe = recipe
        self._rate_hz = rate_hz
        self._resamplers: dict[int, Array] = {}
        self._mix = np.diag(gains)
        if recipe.reference == "average":
            self._mix -= self._mix.mean(axis=0)
        self._chain: list[SectionFilter | TapFilter] = [
            SectionFilter(coefficients.sections, channels, samples)
        ]
        if coefficients.taps:
            self._chain.append(TapFilter(coefficients.taps, channels, samples))
        self._bank = [SectionFilter(sections, channels, samples) for sections in coefficients.bank]
        self.rows = channels * max(len(self._bank), 1)
        self.delay_samples = len(coefficients.taps) // 2

    def reset(self) -> None:
        for stage in (*self._chain, *self._bank):
            stage.reset()

    def __call__(self, raw: Array, phase: int) -> Array:
        """Shape (rows, tick samples) from the newest raw second; a bank's bands are stacked.

        `phase` is how far the tick's end lies past the last raw sample, in 1/recipe.rate_hz of a sample.
        """
        if phase not in self._resamplers:
            self._resamplers[phase] = resampling_matrix(
                rate_in_hz=self._rate_hz,
                rate_out_hz=self._recipe.rate_hz,
                pass_hz=self._recipe.top_hz,
                outputs=self._recipe.tick_samples,
                overhang_seconds=phase / self._recipe.rate_hz / self._rate_hz,
            )
        resampler = self._resamplers[phase]
        step = self._mix.dot(raw[:, -len(resampler) :] @ resampler)
        for stage in self._chain:
            step = stage(step)
        return np.concatenate([band(step) for band in self._bank]) if self._bank else step
