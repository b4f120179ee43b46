from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.signals import changes, perform, run

from edge.base.arrays import Chunk
from edge.daemon.pipeline import Pipeline
from edge.engine import Engine
from edge.sources.stream import StreamInfo

TURNS = ("rest", 15), ("arithmetic", 15), ("rest", 15)


@given(st.sampled_from([125, 200, 250, 256, 512]), st.lists(st.integers(0, 1500), max_size=40))
def test_chunk_size_does_not_change_the_frames(model, rate_hz, cuts):
    samples = perform(("rest", 5), ("arithmetic", 7), rate_hz=rate_hz)
    engine = Engine(model, rate_hz)
    pieces = np.split(samples, sorted(cuts), axis=1)
    assert [frame for piece in pieces for frame in engine.push(piece)] == run(model, samples, rate_hz)


def test_no_later_sample_changes_a_frame(model):
    samples = perform(*TURNS)
    assert run(model, samples[:, :5000]) == [frame for frame in run(model, samples) if frame.t <= 20]


@pytest.mark.parametrize("rate_hz", [125, 128, 200, 256, 500, 512])
def test_a_model_runs_on_a_headset_of_another_rate(model, rate_hz):
    frames = run(model, perform(*TURNS, rate_hz=rate_hz), rate_hz)
    assert changes(frame.state for frame in frames) == ["rest", "arithmetic", "rest"]
    assert sum(frame.activated for frame in frames) == 1
    assert [frame.t for frame in frames] == pytest.approx(np.arange(3, 45.1, 0.25))


def test_a_long_gap_restarts_the_window(model):
    samples, engine = perform(("rest", 20)), Engine(model, 250)
    engine.push(samples[:, :2500])
    *_, restart = engine.push(samples[:, :0], lost_samples=63)
    assert (restart.t, restart.state, restart.causes["F8"]) == (10.252, "poor_signal", "lost_samples")
    assert engine.push(samples[:, 2500:])[0].t == pytest.approx(10.252 + 3)


def test_nothing_from_before_a_long_gap_reaches_the_frames_after_it(model):
    after, results = perform(("rest", 6), seed=9), []
    for offset_uv in (0, 30_000):
        engine = Engine(model, 250)
        engine.push(perform(("rest", 6)) + offset_uv)
        results.append(
            [frame.probabilities["rest"] for frame in engine.push(after, 100) if frame.probabilities]
        )
    assert len(results[0]) == 13 and results[0] == pytest.approx(results[1])


@pytest.mark.parametrize("damage", [np.nan, np.inf, -np.inf, 1e300])
def test_a_value_that_is_no_number_never_reaches_the_model(model, damage):
    samples = perform(("rest", 20))
    samples[2, 2400] = damage
    scored = [frame for frame in run(model, samples) if frame.probabilities]
    assert np.isfinite([frame.probabilities["rest"] for frame in scored]).all()
    assert len(scored) == 69
    assert scored[-1].state == "rest"


def test_bridged_electrodes_give_numbers_and_no_activation(model):
    samples = perform(("rest", 20))
    samples[1] = samples[0]
    frames = run(model, samples)
    assert np.isfinite([frame.probabilities["rest"] for frame in frames if frame.probabilities]).all()
    assert frames[-1].state == "uncertain" and not any(frame.activated for frame in frames)


def test_a_frame_that_takes_longer_than_its_hop_counts_as_an_overrun(model, monkeypatch):
    pipeline = Pipeline(model, StreamInfo(256, model.card.channels), 0.5)
    samples = perform(("rest", 6), rate_hz=256)
    clock = iter([0, 0.5, 1, 1.3, 2, 2.2])
    monkeypatch.setattr("edge.daemon.pipeline.time", SimpleNamespace(perf_counter=lambda: next(clock)))
    for part in np.split(samples, [1280, 1344, 1408], axis=1)[:3]:
        pipeline.push(Chunk(part))
    assert pipeline.overruns == 1 and pipeline.frame_ms() == {"median": 200, "p99": 300, "budget": 250}
