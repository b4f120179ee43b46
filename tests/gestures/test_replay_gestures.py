"""`edge replay --gestures`."""

import json

import edfio
import numpy as np
import pytest
from gestures import composing

from edge.base.sites import MONTAGES
from edge.gestures import GestureReader
from edge.sources.simulated.wearer import Wearer

FOUR = MONTAGES["four"]


def write(samples, sites):
    signals = [
        edfio.BdfSignal(row, 250, label=site, physical_dimension="uV", physical_range=(-1e5, 1e5))
        for site, row in zip(sites, samples, strict=True)
    ]
    edfio.Bdf(signals).write("a.bdf")


def with_clenches(samples, sites=FOUR):
    row, _ = composing.held_clenches(3, sites, 250, np.random.default_rng(0), 0.7, 0.35, 70)
    composing.add(samples, row, 250, 8)
    return samples


@pytest.fixture
def worn():
    write(with_clenches(Wearer(FOUR, 250, seed=1).read(15 * 250)), FOUR)


def test_gestures_need_no_model(edge, worn):
    line = json.loads(edge("replay", "a.bdf", "--gestures", "all", "--json").out)
    assert line == {"t": pytest.approx(10.6, abs=0.4), "gesture": "triple_clench"}
    assert edge("replay", "a.bdf", "--gestures", "triple-clench").out.split()[1:] == ["s", "triple_clench"]
    assert edge("replay", "a.bdf", "--gestures", "double_clench,triple_blink").out == ""


def test_with_a_model_the_gestures_come_among_the_same_frames_in_time_order(edge, worn, model_path):
    frames = edge("replay", "a.bdf", "--model", model_path, "--json").out.splitlines()
    lines = edge("replay", "a.bdf", "--model", model_path, "--gestures", "all", "--json").out.splitlines()
    assert [line for line in lines if "gesture" not in line] == frames
    assert len(lines) == len(frames) + 1
    times = [json.loads(line)["t"] for line in lines]
    assert times == sorted(times)


def test_a_headset_that_is_not_worn_makes_no_gesture(edge):
    samples = with_clenches(np.random.default_rng(1).normal(0, 3, (4, 15 * 250)))
    assert GestureReader(["triple_clench"], FOUR, 250).push(samples)[-1].name == "triple_clench"
    write(samples, FOUR)
    assert edge("replay", "a.bdf", "--gestures", "all").out == ""


def test_a_gesture_that_cannot_be_seen_is_told_and_fails_only_if_it_is_all_there_is(edge):
    sites = ("T7", "T8")
    write(Wearer(sites, 250, seed=1).read(5 * 250), sites)
    outcome = edge("replay", "a.bdf", "--gestures", "all")
    assert "clench" not in outcome.err
    assert "triple_blink cannot be seen at T7, T8" in outcome.err
    edge("replay", "a.bdf", "--gestures", "triple_blink", fails="cannot be seen")


def test_hard_clenches_right_under_every_electrode_are_not_held_back(edge):
    sites = ("T7", "T8")
    write(with_clenches(Wearer(sites, 250, seed=1).read(15 * 250), sites), sites)
    assert "triple_clench" in edge("replay", "a.bdf", "--gestures", "triple_clench").out


def test_slips_are_named(edge, worn):
    edge("replay", "a.bdf", fails="--gestures LIST")
    edge("replay", "a.bdf", "--gestures", "tripple_clench", fails="triple_clench")


def test_packets_that_single_sites_lose_under_hum_neither_hide_a_gesture_nor_show_as_pulses():
    samples = with_clenches(Wearer(FOUR, 250, seed=1).read(30 * 250))
    samples += 400 * np.sin(2 * np.pi * 50 * np.arange(samples.shape[1]) / 250)
    samples[np.repeat(np.random.default_rng(0).random((4, 625)) < 0.05, 12, axis=1)] = np.nan
    *pulses, gesture = GestureReader(["triple_clench"], FOUR, 250).push(samples)
    assert np.diff([pulse.beat_t for pulse in pulses]) == pytest.approx([0.7, 0.7], abs=0.15)
    assert gesture.name == "triple_clench"
