"""Samples in, judged windows out: the part of the engine that needs no model."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edge.arrays import Array, Limits
from edge.dsp.conditioner import Conditioner
from edge.dsp.filters import Coefficients, slide
from edge.quality import BLINK, FAULTS, GOOD, LOST_SAMPLES
from edge.quality.judge import Judge
from edge.quality.ocular import has_ocular_artefact
from edge.recipe import Recipe

MIN_CLEAN_SHARE = 0.4
# Beyond any amplifier; larger numbers are damage, and would overflow once squared.
MAX_SAMPLE_UV = 1e8
_MASK_EDGE_SECONDS = 0.125


class Tick(NamedTuple):
    """What is known after one step of at most 0.25 s."""

    t: float
    words: tuple[str, ...]
    # A hop has ended, and a whole window has passed since the last gap.
    is_frame: bool = False
    # Shape (rows, window samples). None unless this is a frame that can be used.
    window: Array | None = None
    # Weights that fade the window's artefacts out. None when it has none.
    mask: Array | None = None

    @property
    def restarted(self) -> bool:
        """A sample was no number, which counts as a gap."""
        return LOST_SAMPLES in self.words


class Framer:
    """Works in fixed ticks, so that nothing depends on how the samples were chunked."""

    def __init__(
        self,
        recipe: Recipe,
        coefficients: Coefficients,
        sites: Sequence[str],
        rate_hz: float,
        *,
        limits_uv: Limits | None = None,
        gains: Sequence[float] | None = None,
    ) -> None:
        recipe.check_source(rate_hz, len(sites))
        self._recipe = recipe
        self._true_rate_hz = rate_hz
        self._rate_hz = round(rate_hz)
        self._tick_samples = recipe.tick_samples
        self._ticks_per_hop = recipe.hop_samples // self._tick_samples
        self.tick_seconds = self._tick_samples / recipe.rate_hz
        self._conditioner = Conditioner(
            recipe, coefficients, self._rate_hz, np.array(gains or [1.0] * len(sites))
        )
        self._judge = Judge(sites, self._rate_hz, self.tick_seconds, limits_uv)
        # An FIR filter shows an artefact later than the judge sees it.
        self._span_samples = recipe.window_samples + self._conditioner.delay_samples
        edge = np.hanning(round(_MASK_EDGE_SECONDS * recipe.rate_hz) | 1)
        self._edge = edge / edge.sum()
        self._harmless = {GOOD, BLINK} if recipe.artefacts == "nlmf" else {GOOD}
        self._pending = np.empty((len(sites), 0))
        self._origin_samples = 0
        self._taken_samples = 0
        self._restart()

    @property
    def t(self) -> float:
        """Seconds up to the end of the last sample pushed, gaps included."""
        return (self._origin_samples + self._taken_samples + self._pending.shape[1]) / self._true_rate_hz

    def gap(self, lost_samples: int) -> None:
        """Forget everything before the gap: no window and no filter reaches across it."""
        self._origin_samples += self._pending.shape[1] + lost_samples
        self._pending = self._pending[:, :0]
        self._restart()

    def push(self, samples: Array) -> Iterator[Tick]:
        """Take samples in µV, shape (sites, n)."""
        self._pending = np.concatenate((self._pending, samples), axis=1)
        while True:
            end, phase = divmod((self._ticks + 1) * self._tick_samples * self._rate_hz, self._recipe.rate_hz)
            count = end - self._taken_samples
            if count > self._pending.shape[1]:
                return
            raw, self._pending = self._pending[:, :count], self._pending[:, count:]
            self._taken_samples = end
            self._ticks += 1
            yield self._tick(raw, phase)

    def _restart(self) -> None:
        self._origin_samples += self._taken_samples
        self._taken_samples = self._ticks = 0
        self._conditioner.reset()
        self._offset_uv = np.zeros((len(self._pending), 1))
        self._second = np.zeros((len(self._pending), self._rate_hz + 3))
        self._window = np.zeros((self._conditioner.rows, self._recipe.window_samples))
        self._clean = np.ones(self._span_samples + self._tick_samples)
        self._spoiled_until = self._faulty_until = 0

    def _tick(self, raw: Array, phase: int) -> Tick:
        t = (self._origin_samples + self._taken_samples + phase / self._recipe.rate_hz) / self._true_rate_hz
        # One sort is quicker than a minimum and a maximum, and puts NaN last.
        ordered = raw.copy()
        ordered.sort()
        ranges_uv = ordered[:, :: raw.shape[1] - 1].tolist()
        valid = [-MAX_SAMPLE_UV < low <= high < MAX_SAMPLE_UV for low, high in ranges_uv]
        if not all(valid):
            self._restart()
            return Tick(t, tuple(GOOD if is_valid else LOST_SAMPLES for is_valid in valid))
        if self._ticks == 1:
            # Starting from the DC offset spares the filters a step of many millivolts.
            self._offset_uv = np.ascontiguousarray(raw).mean(axis=1, keepdims=True)
        self._second = slide(self._second, raw - self._offset_uv)
        words = self._judge(raw, ranges_uv, self._second[:, -self._rate_hz :], self._taken_samples)
        self._window = slide(self._window, self._conditioner(self._second, phase))
        now = self._ticks * self._tick_samples
        self._mark(words, now)
        if now < self._span_samples or self._ticks % self._ticks_per_hop:
            return Tick(t, words)
        if now < self._faulty_until:
            return Tick(t, words, True)
        if self._recipe.artefacts == "nlmf" and has_ocular_artefact(self._window, self._recipe.rate_hz):
            return Tick(t, words, True)
        if now >= self._spoiled_until:
            return Tick(t, words, True, self._window)
        if self._recipe.artefacts != "mask" or (mask := self._mask()).mean() < MIN_CLEAN_SHARE:
            return Tick(t, words, True)
        return Tick(t, words, True, self._window, mask)

    def _mark(self, words: tuple[str, ...], now: int) -> None:
        if now < self._spoiled_until + 2 * self._tick_samples:
            self._clean = slide(self._clean, np.ones(self._tick_samples))
        if not self._harmless.issuperset(words):
            # An artefact has begun before it is large enough to be seen.
            self._clean[-self._tick_samples - len(self._edge) :] = 0
            self._spoiled_until = now + self._span_samples
            if not FAULTS.isdisjoint(words):
                self._faulty_until = self._spoiled_until + self._conditioner.delay_samples

    def _mask(self) -> Array:
        # Soft edges, because a hard one would spread the strong low bands over the weak high ones.
        faded = 1 - np.convolve(1 - self._clean, self._edge, mode="same")
        return faded[self._tick_samples : self._tick_samples + self._recipe.window_samples]
