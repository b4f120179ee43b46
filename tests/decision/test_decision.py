import numpy as np
import pytest

from edge.decision.decider import REFRACTORY_SECONDS, LevelDecider
from edge.decision.drift import MAX_SHARE_TOWARDS_TASK, Drift
from edge.decision.evidence import Threshold

HOP_SECONDS = 0.25


def decider(sensitivity=0.5):
    made = LevelDecider(("rest", "task"), {"task": Threshold(1.5)}, HOP_SECONDS)
    made.sensitivity = sensitivity
    feed(made, 0.01, 10)
    return made


def feed(decider, probability, seconds):
    """The times at which it activates."""
    steps = range(1, round(seconds / HOP_SECONDS) + 1)
    return [n * HOP_SECONDS for n in steps if decider.step({"rest": 1 - probability, "task": probability})]


def test_one_certain_frame_fires_nothing():
    assert not feed(decider(), 1.0, HOP_SECONDS)


def test_frames_that_flicker_around_a_half_fire_nothing():
    made = decider()
    assert not any(feed(made, p, HOP_SECONDS) for p in np.random.default_rng(0).uniform(0.1, 0.9, 14_400))


def test_a_lasting_task_fires_once_and_survives_a_dip():
    made = decider()
    assert len(feed(made, 0.99, 10) + feed(made, 0.1, 0.5) + feed(made, 0.99, 10)) == 1
    assert made.state == "task"


def test_a_task_cannot_fire_again_within_the_refractory_time():
    made = decider()
    (first,) = feed(made, 0.999, 5)
    feed(made, 0.001, 0.75)
    assert made.state == "rest" and first < REFRACTORY_SECONDS <= feed(made, 0.999, 5)[0]


@pytest.mark.parametrize("blind_seconds", [0, 31, 3600])
def test_coming_back_after_a_gap_is_no_new_activation(blind_seconds):
    made = decider()
    feed(made, 0.99, 5)
    made.reset()
    for _ in range(round(blind_seconds / HOP_SECONDS)):
        made.skip()
    assert not feed(made, 0.99, 5) and made.state == "task"
    feed(made, 0.01, 5)
    assert len(feed(made, 0.99, 5)) == 1


@pytest.mark.parametrize(
    ("labels", "turns", "fired"),
    [
        (("rest", "a", "b"), "a b rest a b a b rest b", ["a", "b", "b"]),
        (("a", "b"), "a b a b", ["b", "a", "b"]),
    ],
)
def test_a_task_fires_once_after_rest_or_on_each_change_where_there_is_no_rest(labels, turns, fired):
    made = LevelDecider(labels, dict.fromkeys("ab", Threshold(1.5)), HOP_SECONDS)
    frames = [{label: 0.998 if label == turn else 0.001 for label in labels} for turn in turns.split()]
    made.await_rest()
    assert [made.state for frame in frames for _ in range(40) if made.step(frame)] == fired


def test_higher_sensitivity_fires_sooner():
    low, usual, high = (feed(decider(sensitivity), 0.95, 60)[0] for sensitivity in (0, 0.5, 1))
    assert low > usual > high


def test_a_state_that_nothing_backs_becomes_uncertain():
    made = decider()
    feed(made, 0.5, 10)
    assert made.state == "uncertain"


@pytest.mark.parametrize(
    ("signal", "offset"), [([0, 1.5], [0, 1.5]), ([4, 0], [4 * MAX_SHARE_TOWARDS_TASK, 0])]
)
def test_an_hour_of_drift_is_followed_but_an_hour_of_work_is_not_absorbed(signal, offset):
    drift = Drift(np.zeros(2), np.array([[4.0, 0.0]]), np.ones(2), HOP_SECONDS)
    for _ in range(14_400):
        drift.follow(signal - drift.offset)
    assert drift.offset == pytest.approx(offset, abs=0.01)
