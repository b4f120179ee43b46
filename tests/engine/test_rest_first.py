"""An activation is a change from a rest that was seen."""

from types import SimpleNamespace

import numpy as np
import pytest
from support.disturbances import block
from support.signals import EEGMAT_FOUR, EEGMAT_HZ, cut, eegmat, perform, run, splice

from edge.base.arrays import Chunk
from edge.daemon.pipeline import MAX_DROPOUT_SECONDS, Pipeline
from edge.engine import Engine
from edge.model.model import parse_model
from edge.model.validation import Validation
from edge.recipes.recipe import load_recipe
from edge.sources.stream import StreamInfo
from training.train import train

RATE_HZ = 250
HELD_THEN_ANEW = ("arithmetic", 15), ("rest", 8), ("arithmetic", 8)


def activations(frames):
    return [frame.t for frame in frames if frame.activated]


def assert_only_the_second_attempt_fires(frames):
    (fired,) = activations(frames)
    assert fired > frames[-1].t - 8


def test_a_task_that_is_under_way_at_the_start_counts_in_a_recording_but_does_not_fire_live(model):
    samples = perform(*HELD_THEN_ANEW)
    assert len(activations(run(model, samples))) == 2
    frames = Pipeline(model, StreamInfo(RATE_HZ, model.card.channels), 0.5).push(Chunk(samples))
    assert {frame.state for frame in frames if 6 < frame.t < 15} == {"arithmetic"}
    assert_only_the_second_attempt_fires(frames)


@pytest.mark.parametrize("before", ["rest", "arithmetic"])
def test_a_task_that_is_under_way_when_the_headset_is_put_on_again_does_not_fire(model, before):
    engine = Engine(model, RATE_HZ)
    engine.push(perform(("rest", 10), (before, 10)))
    assert engine.push(np.zeros((4, 60 * RATE_HZ)))[-1].state == "not_worn"
    assert_only_the_second_attempt_fires(engine.push(perform(*HELD_THEN_ANEW, seed=4)))


def test_an_attempt_that_begins_in_a_short_gap_fires(model):
    engine = Engine(model, RATE_HZ)
    engine.push(perform(("rest", 10)))
    assert len(activations(engine.push(perform(("arithmetic", 10)), lost_samples=RATE_HZ))) == 1


def test_rest_that_is_still_in_the_window_does_not_count_as_seen_anew(model):
    samples, engine = perform(("rest", 10), *HELD_THEN_ANEW), Engine(model, RATE_HZ)
    engine.push(samples[:, : 10 * RATE_HZ + 1])
    assert engine.has_seen_rest
    engine.await_rest()
    assert not engine.has_seen_rest
    assert_only_the_second_attempt_fires(engine.push(samples[:, 10 * RATE_HZ + 1 :]))


def test_a_pipeline_outlives_a_short_dropout_but_a_task_begun_in_it_does_not_fire(model, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0.0, perf_counter=lambda: 0.0)
    monkeypatch.setattr("edge.daemon.pipeline.time", clock)
    info = StreamInfo(RATE_HZ, model.card.channels)
    pipeline = Pipeline(model, info, 0.5)
    pipeline.push(Chunk(perform(("rest", 10))))
    pipeline.note_dropout()
    clock.monotonic = lambda: 3.0
    assert pipeline.can_go_on_with(parse_model(model.to_bytes(), "A copy"), info)
    assert not pipeline.can_go_on_with(model.with_card(spares=(), validation=Validation()), info)
    assert not pipeline.can_go_on_with(model, StreamInfo(256, info.sites))
    frames = pipeline.push(Chunk(perform(*HELD_THEN_ANEW, seed=4) + 5000))
    assert "poor_signal" not in {frame.state for frame in frames}
    assert_only_the_second_attempt_fires(frames)
    pipeline.note_dropout()
    clock.monotonic = lambda: 4.0 + MAX_DROPOUT_SECONDS
    assert not pipeline.can_go_on_with(model, info)


@pytest.mark.parametrize("person", [12, 21, 25])
def test_a_real_recording_that_begins_in_a_faint_task_gets_its_next_attempt(data, person):
    """These people's arithmetic is faint enough to be taken for the idle level."""
    rest, task = eegmat(data, person)
    parts = ("rest", cut(rest, 0, 60)), ("arithmetic", cut(task, 0, 30))
    blocks = [block(label, part, EEGMAT_FOUR, EEGMAT_HZ) for label, part in parts]
    model = train(blocks, load_recipe("default")).model
    samples = splice(cut(task, 30, 60), cut(rest, 95, 110), cut(task, 45, 57))
    assert activations(run(model, samples, EEGMAT_HZ))[-1] > 45
    (fired,) = activations(Pipeline(model, StreamInfo(EEGMAT_HZ, EEGMAT_FOUR), 0.5).push(Chunk(samples)))
    assert fired > 45
