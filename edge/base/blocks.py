"""A labelled stretch of recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from edge.base.arrays import Chunk, Limits
from edge.base.sites import pick

# In one training.
MAX_BLOCKS = 400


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
    # Rest that no cue asked for: ordinary life, or what led to an activation that was marked wrong.
    kind: Literal["cued", "everyday", "mistake"] = "cued"
    # From a headset, where a signal that repeats itself is a fault. In a user's file it may be a test tone.
    is_live: bool = False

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
