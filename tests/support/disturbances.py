"""One EEGMAT person's own model, tried on unseen signal that has been disturbed."""

from functools import cache

import numpy as np
from scipy import signal

from edge.base.arrays import Chunk
from edge.base.blocks import Block
from edge.engine.adapt import adapt
from edge.errors import EdgeError
from edge.recipes.recipe import load_recipe
from support.signals import EEGMAT_HZ, cut, eegmat, run, splice
from training.train import train

# The share of a forehead's blink that reaches each site.
BLINK_REACH = {"Fp1": 1.0, "Fp2": 1.0, "F3": 0.4, "F8": 0.4, "O2": 0.05}


def block(label, samples, sites, rate_hz=EEGMAT_HZ):
    return Block(label, label, sites, rate_hz, [Chunk(samples)])


def _own_model(rest, task, sites):
    blocks = [block("rest", cut(rest, 0, 60), sites), block("arithmetic", cut(task, 0, 30), sites)]
    return train(blocks, load_recipe("default")).model


@cache
def _real_artefacts(data):
    """Blinks on both sides of the forehead and jaw clenches, from a Cyton, at EEGMAT's rate."""
    raw = np.loadtxt(data / "formats/v6_blinks.txt", delimiter=",", skiprows=5, usecols=(1, 2, 3)).T
    clean = signal.filtfilt(*signal.iirnotch(60, 10, fs=250), raw - raw[:, :1])
    clean = signal.sosfiltfilt(signal.butter(2, 0.5, "high", fs=250, output="sos"), clean)
    clean = signal.resample_poly(clean, 2, 1, axis=1)
    blink, clench = cut(clean[:2], 13.6, 14.5), cut(clean[2:], 8.1, 9.8)
    assert np.ptp(blink) > 100 and clench.std() > 15
    return [part * signal.windows.tukey(part.shape[1], 0.3) for part in (blink, clench)]


def _adding(artefact, samples, every_seconds):
    samples = samples.copy()
    for at in range(EEGMAT_HZ, samples.shape[1] - artefact.shape[1], round(every_seconds * EEGMAT_HZ)):
        samples[:, at : at + artefact.shape[1]] += artefact
    return samples


def with_artefacts(data, person, sites):
    """Twenty blinks a minute, or a clench every seven seconds."""
    rest, task = eegmat(data, person, sites)
    model, (blink, clench) = _own_model(rest, task, sites), _real_artefacts(data)
    blink = np.array([BLINK_REACH[site] * blink[1 - int(site[-1]) % 2] for site in sites])
    resting, working = cut(rest, 60, 180), splice(cut(rest, 60, 90), cut(task, 30, 60))

    def fired(samples, after_seconds=0):
        return sum(frame.activated and frame.t > after_seconds for frame in run(model, samples, EEGMAT_HZ))

    return {
        "rest fires": fired(resting),
        "blinks fire": fired(_adding(blink, resting, 3)),
        "clenches fire": fired(_adding(clench, resting, 7)),
        "poor signal": any(
            f.state == "poor_signal" for f in run(model, _adding(blink, working, 3), EEGMAT_HZ)
        ),
        "detected": fired(working, 30) > 0,
        "detected with blinks": fired(_adding(blink, working, 3), 30) > 0,
    }


def _accuracy(model, rest, task):
    right = []
    for label, samples in (("rest", rest), ("arithmetic", task)):
        frames = run(model, samples, EEGMAT_HZ)
        right.append(np.mean([f.probabilities[label] > 0.5 if f.probabilities else 0.5 for f in frames]))
    return np.mean(right)


def with_other_gains(data, person, sites):
    """Half the channels lose 30% and the others gain as much."""
    rest, task = eegmat(data, person, sites)
    model = _own_model(rest, task, sites)
    gains = np.random.default_rng(person).permutation([0.7, 1.3] * (len(sites) // 2))[:, None]
    try:
        recentred = adapt(model, [block("rest", gains * cut(rest, 60, 120), sites)])
    except EdgeError:
        recentred = model
    unseen = cut(rest, 120, 180), cut(task, 30, 60)
    changed = [gains * part for part in unseen]
    return {
        "accuracy": _accuracy(model, *unseen),
        "with other gains": _accuracy(model, *changed),
        "after --quick": _accuracy(recentred, *changed),
        "refused": recentred is model,
    }
