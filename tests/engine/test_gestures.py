"""The engine is told nothing of gestures, and has to ride them out. Those here are composed."""

import edfio
import numpy as np
import pytest
from scipy import signal
from support.signals import FOUR, changes, perform, run

from edge.base.sites import MONTAGES
from edge.engine.contact_meter import ContactMeter

RATE_HZ = 250


def clench(seconds, rate_hz=RATE_HZ):
    hiss = np.random.default_rng(0).normal(size=(4, round(seconds * rate_hz)))
    hiss = signal.sosfilt(signal.butter(4, [20, 110], "band", fs=rate_hz, output="sos"), hiss)
    return 70 * hiss / hiss.std()


def riding_blink():
    t = np.arange(2 * RATE_HZ) / RATE_HZ
    undershoot = 0.15 * np.sin(np.pi * t / 2) ** 2
    return np.outer([400, 350, 40, 800], np.exp(-(((t - 0.15) / 0.07) ** 2)) - undershoot)


def with_pulses(samples, pulse, starts_seconds, rate_hz=RATE_HZ):
    samples = samples.copy()
    for start in (round(seconds * rate_hz) for seconds in starts_seconds):
        samples[:, start : start + pulse.shape[1]] += pulse
    return samples


GESTURES = {
    "quick double clench": (clench(0.2), 0.4 * np.arange(2)),
    "triple clench": (clench(0.5), 0.8 * np.arange(3)),
    "slow triple clench": (clench(1), 1.3 * np.arange(3)),
    "quadruple blink": (riding_blink(), 0.3 * np.arange(4)),
}


@pytest.mark.parametrize("name", GESTURES)
def test_a_gesture_changes_neither_rest_nor_a_held_task(model, name):
    pulse, starts_seconds = GESTURES[name]
    samples = perform(("rest", 25), ("arithmetic", 25))
    samples = with_pulses(samples, pulse, [*(12 + starts_seconds), *(35 + starts_seconds)])
    frames = run(model, samples)
    assert {frame.state for frame in frames if 10 <= frame.t <= 25} == {"rest"}
    assert {frame.state for frame in frames if frame.t >= 32} == {"arithmetic"}
    assert sum(frame.activated for frame in frames) == 1


def test_nothing_is_decided_from_the_edge_of_a_clench(model):
    samples = perform(("rest", 20), ("arithmetic", 10))
    (unclenched,) = (frame.t for frame in run(model, samples) if frame.activated)
    began = unclenched - 0.5
    (fired,) = (
        frame.t for frame in run(model, with_pulses(samples, clench(0.25), [began])) if frame.activated
    )
    assert 1.25 <= fired - began < 3


def test_a_jaw_that_stays_clenched_is_poor_signal_within_5_s(model):
    frames = run(model, with_pulses(perform(("rest", 20)), clench(8), [12]))
    assert changes(frame.state for frame in frames if frame.t <= 17) == ["rest", "poor_signal"]


def test_loud_hiss_that_outlasts_any_gesture_is_a_headset_that_is_not_worn():
    samples = perform(("rest", 20))
    samples[:, 12 * RATE_HZ :] = samples[:, [12 * RATE_HZ]] + clench(8)
    assert ContactMeter(FOUR, RATE_HZ).push(samples)[-1].state == "not_worn"


@pytest.mark.parametrize("person", ["M109", "M1105", "M1210", "M1401"])
def test_a_clenching_wearer_of_a_real_muse_is_not_said_to_have_taken_it_off(data, person):
    sites, recording = MONTAGES["muse"], edfio.read_edf(data / f"raw/muse/{person}_2_01.edf")
    samples = np.stack([recording.get_signal(site).data[: 40 * 256] for site in sites])
    samples = with_pulses(samples, clench(0.7, 256), [20, 21, 22], 256)
    frames = ContactMeter(sites, 256).push(samples)
    assert not any(frame.state == "not_worn" or "noise" in frame.causes.values() for frame in frames)
    # M109 blinks for seconds before and after. With the clenches that is a lasting artefact, for a moment.
    assert {frame.state for frame in frames if 24 <= frame.t <= 28} == {"uncertain"}
