"""A real Muse recording, with a simulated rise of alpha that comes at once or creeps."""

import numpy as np
import pytest
from scipy import signal
from support.disturbances import block
from support.signals import run

from edge.base.sites import MONTAGES
from edge.recipes.recipe import load_recipe
from edge.sources.files import open_recording
from training.train import train

SITES, RATE_HZ = MONTAGES["muse"], 256


def read(path):
    recording = open_recording(path)
    return np.hstack([chunk.samples for chunk in recording.chunks(recording.select(SITES)[0])])


def with_alpha(samples, share):
    """At a share of 1, 8 to 12 Hz is doubled."""
    return samples + share * signal.sosfiltfilt(
        signal.butter(4, (8, 12), "band", fs=RATE_HZ, output="sos"), samples
    )


def activations(frames):
    return [frame.t for frame in frames if frame.activated]


def share_on(frames):
    return np.mean([frame.state == "task" for frame in frames])


def test_alpha_that_rises_at_once_fires_and_the_same_rise_over_ten_minutes_does_not(data):
    first, *later = map(read, sorted(data.glob("raw/days/A_1_*.edf")))
    parts = np.array_split(first, 8, axis=1)
    blocks = [
        block("task" if n % 2 else "rest", with_alpha(part, n % 2), SITES, RATE_HZ)
        for n, part in enumerate(parts)
    ]
    onset, level = (train(blocks, load_recipe(name)).model for name in ("onset", "covariance"))
    samples = np.hstack([part - part.mean(axis=1, keepdims=True) for part in later])
    seconds = np.arange(samples.shape[1]) / RATE_HZ
    sudden, creeping = with_alpha(samples, seconds > 60), with_alpha(samples, seconds / seconds[-1])
    assert 60 < activations(run(onset, sudden, RATE_HZ))[0] < 65
    crept = run(onset, creeping, RATE_HZ)
    # The recording has two bursts of alpha of its own, in its first five minutes.
    assert activations(crept) == pytest.approx([138, 262], abs=1)
    assert share_on(crept) < 0.03 and share_on(run(level, creeping, RATE_HZ)) > 0.15
