"""A labelled stretch of recording, and its frames as the engine sees them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.arrays import Array, Chunk, Limits
from edge.dsp.filters import Coefficients
from edge.errors import EdgeError
from edge.features.extractor import Extractor
from edge.features.smoothing import Smoother
from edge.framer import Framer
from edge.quality import ADVICE, GOOD
from edge.recipe import Recipe
from edge.sites import pick


@dataclass(frozen=True)
class Block:
    """One stretch of one task. The chunks' rows are `sites`."""

    label: str
    name: str
    sites: tuple[str, ...]
    rate_hz: float
    chunks: Sequence[Chunk]
    limits_uv: Limits | None = None
    day: str = ""

    @property
    def seconds(self) -> float:
        return sum(chunk.samples.shape[1] for chunk in self.chunks) / self.rate_hz

    def only(self, sites: Sequence[str]) -> "Block":
        rows = pick(sites, self.sites, self.name)
        chunks = [Chunk(samples[rows], lost_samples) for samples, lost_samples in self.chunks]
        return replace(self, sites=tuple(sites), chunks=chunks)

    def between(self, start_seconds: float, end_seconds: float) -> "Block":
        """A part of the block. Seconds count from its start, gaps included."""
        first, end = (round(min(seconds, 1e12) * self.rate_hz) for seconds in (start_seconds, end_seconds))
        chunks: list[Chunk] = []
        at = 0
        for samples, lost_samples in self.chunks:
            at += lost_samples
            if at < end and at + samples.shape[1] > first:
                chunks.append(Chunk(samples[:, max(first - at, 0) : end - at], lost_samples if chunks else 0))
            at += samples.shape[1]
        return replace(self, chunks=chunks)


@dataclass(frozen=True)
class BlockFrames:
    """The usable frames of a block."""

    times: Array
    features: Array
    # RMS of each row of the window, shape (frames, rows).
    levels_uv: Array
    # Frames, rejected ones included.
    offered: int
    # The share of ticks in which each (site, word) other than `good` was seen.
    spoiled: dict[tuple[str, str], float]

    def explain_loss(self) -> str:
        """The commonest reason for rejected frames, with its mend."""
        if not self.spoiled or not self.offered:
            return "too short, or broken by gaps; record for longer"
        site, word = max(self.spoiled, key=lambda key: self.spoiled[key])
        return f"{word} at {site}; {ADVICE[word]}"


def frame_block(
    block: Block, recipe: Recipe, coefficients: Coefficients, gains: Sequence[float] | None = None
) -> BlockFrames:
    """Run a block through a fresh framer, so that no window reaches into another block."""
    try:
        framer = Framer(
            recipe, coefficients, block.sites, block.rate_hz, limits_uv=block.limits_uv, gains=gains
        )
    except EdgeError as error:
        raise EdgeError(f"{block.name}: {error}") from None
    extract, smooth = Extractor(recipe, block.sites), Smoother(recipe)
    times, features, levels = [], [], []
    seen: Counter[tuple[str, str]] = Counter()
    ticks = offered = 0
    for samples, lost_samples in block.chunks:
        if lost_samples:
            framer.gap(lost_samples)
        for tick in framer.push(samples):
            ticks += 1
            offered += tick.is_frame
            seen.update(pair for pair in zip(block.sites, tick.words, strict=True) if pair[1] != GOOD)
            if tick.window is not None and (vector := extract(tick.window, tick.mask)) is not None:
                times.append(tick.t)
                features.append(smooth(tick.t, vector))
                levels.append(np.sqrt(np.average(tick.window**2, axis=1, weights=tick.mask)))
    return BlockFrames(
        np.array(times),
        np.reshape(features, (len(times), len(extract.features))),
        np.array(levels),
        offered,
        {pair: count / ticks for pair, count in seen.items()},
    )


def channel_levels_uv(frames: Sequence[BlockFrames], channel_count: int) -> Array:
    """The typical RMS of each channel; over a bank's bands, their geometric mean."""
    logs = np.log(np.vstack([part.levels_uv for part in frames if len(part.times)]) + 1e-6)
    return np.exp(np.median(logs, axis=0).reshape(-1, channel_count).mean(axis=0))
