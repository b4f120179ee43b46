"""Recordings as labelled blocks, ready for training."""

from collections.abc import Sequence

import numpy as np

from edge.arrays import Chunk
from edge.blocks import Block
from edge.sources.files.recording import Recording

# 800 MB: 27 hours of four channels at 256 Hz.
MAX_TRAINING_VALUES = 100_000_000
_MIN_PADDING_SAMPLES = 8


def _without_padding(chunks: list[Chunk]) -> list[Chunk]:
    """Drop the run of unchanging samples with which many programs fill their last record."""
    while chunks:
        samples = chunks[-1].samples
        moving = np.flatnonzero((samples != samples[:, -1:]).any(axis=0))
        if len(moving):
            if samples.shape[1] - moving[-1] > _MIN_PADDING_SAMPLES:
                chunks[-1] = chunks[-1]._replace(samples=samples[:, : moving[-1] + 1])
            break
        if len(chunks) == 1:
            break
        chunks.pop()
    return chunks


def read_block(recording: Recording, label: str, sites: Sequence[str], *, day: str = "") -> Block:
    """The whole recording as one block."""
    rows, rate_hz = recording.select(sites)
    chunks, values = [], 0
    for chunk in recording.chunks(rows):
        chunks.append(chunk)
        values += chunk.samples.size
        if values > MAX_TRAINING_VALUES:
            raise recording.fail(f"it has over {MAX_TRAINING_VALUES:,} values to train on. Use a part of it.")
    name = str(recording.path)
    return Block(label, name, tuple(sites), rate_hz, _without_padding(chunks), recording.limits_uv, day)
