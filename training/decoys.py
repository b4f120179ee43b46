"""Teaching a classifier that a jolt is no task. A calibration is too short to hold enough real ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.base.states import REST
from edge.features.extractor import Feature
from training.frames import FrameSet

# In natural logarithms of power: up to 5 dB, and at one end of the spectrum up to twice that.
MAX_RISE = 1.2


def with_decoys(frames: FrameSet, described: Sequence[Feature], share: float) -> FrameSet:
    """That share of the resting frames gets more power in all bands, as from a small movement."""
    powers = [n for n, feature in enumerate(described) if feature.is_log_power]
    if not share or not powers or frames.labels[0] != REST:
        return frames
    bands = list(dict.fromkeys(described[n].measure for n in powers))
    height = np.linspace(-1, 1, len(bands))[[bands.index(described[n].measure) for n in powers]]
    random = np.random.default_rng(0)
    rows = np.flatnonzero((frames.classes == 0) & (random.random(len(frames)) < share))
    size, tilt = random.uniform((0, -1), (MAX_RISE, 1), (len(rows), 2)).T[..., None]
    features = frames.features.copy()
    features[rows[:, None], powers] += size * (1 + tilt * height)
    return replace(frames, features=features)
