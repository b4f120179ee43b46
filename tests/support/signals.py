"""Signals for tests, and ways to save and run them."""

import itertools
import json

import edfio
import numpy as np

from edge.base.sites import MONTAGES
from edge.engine import Engine
from edge.sources.simulated.wearer import Wearer

FOUR = MONTAGES["four"]
EEGMAT_FOUR = ("F8", "F3", "O2", "Fp1")
EEGMAT_HZ = 500
TASKS = ("rest", "arithmetic")


def perform(*turns, rate_hz=250, seed=2, sites=FOUR):
    """The simulated wearer going through (task, seconds) pairs."""
    wearer, parts = Wearer(sites, rate_hz, seed=seed), []
    for wearer.task, seconds in turns:
        parts.append(wearer.read(round(seconds * rate_hz)))
    return np.hstack(parts)


def sine(hz, rate_hz, seconds, rms_uv=10.0):
    return rms_uv * np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)


def run(model, samples, rate_hz=250, **options):
    return Engine(model, rate_hz, **options).push(samples)


def changes(states):
    """The states in turn, without repeats and without `uncertain`."""
    return [state for state, _ in itertools.groupby(state for state in states if state != "uncertain")]


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def write_bdf(path, samples, sites=FOUR, rate_hz=250, annotations=None):
    signals = [
        edfio.BdfSignal(row, rate_hz, label=site, physical_dimension="uV", physical_range=(-50_000, 50_000))
        for site, row in zip(sites, samples, strict=True)
    ]
    edfio.Bdf(signals, annotations=annotations).write(path)
    return path


def write_csv(path, samples, sites=FOUR, rate_hz=250):
    table = np.vstack([np.arange(samples.shape[1]) / rate_hz, samples]).T
    np.savetxt(path, table, fmt="%.6f", delimiter=",", header=",".join(["time", *sites]), comments="")
    return path


def eegmat(data, person, sites=EEGMAT_FOUR):
    """One person's rest and arithmetic, without the flat end."""
    files = (edfio.read_edf(data / f"eegmat/Subject{person:02}_{part}.edf") for part in (1, 2))
    return [
        np.stack([edf.get_signal(f"EEG {site}").data[: -2 * EEGMAT_HZ] for site in sites]) for edf in files
    ]


def cut(samples, start_seconds, end_seconds, rate_hz=EEGMAT_HZ):
    return samples[:, round(start_seconds * rate_hz) : round(end_seconds * rate_hz)]


def splice(*parts):
    """Join parts without a step at the seams."""
    joined = parts[0]
    for part in parts[1:]:
        fade = np.maximum(1 - np.arange(part.shape[1]) / 50, 0)
        joined = np.hstack([joined, part + (joined[:, -1:] - part[:, :1]) * fade])
    return joined


def feed(samples):
    """`samples` as the signal of an emulated headset."""
    at = 0

    def signal(count):
        nonlocal at
        at += count
        return samples[:, at - count : at] if at - count < samples.shape[1] else None

    return signal


def on_timeline(chunks):
    """The chunks as one array, with NaN where samples were lost."""
    return np.hstack([np.pad(rows, ((0, 0), (lost, 0)), constant_values=np.nan) for rows, lost in chunks])
