import json

import pytest
from support.signals import perform

from edge.base.arrays import Chunk
from edge.calibration.practice import Referee, Tally, recommend

PRACTICE = ("practice", "--simulate", "--json")


def test_catches_misses_and_false_activations_are_told_apart(model):
    referee = Referee(model, 250, None, 0.5)
    asked = ["rest", "arithmetic", "rest", "arithmetic", "rest", "rest", "rest"]
    done = ["rest", "arithmetic", "rest", "rest", "rest", "arithmetic", "rest"]
    samples = perform(*((task, 15) for task in done))
    for number, task in enumerate(asked):
        referee.begin(task)
        referee.push(Chunk(samples[:, number * 3750 : (number + 1) * 3750]))
    tally = referee.tally()
    assert (tally.attempts, tally.false_activations, tally.rest_seconds) == (2, 1, 75)
    assert tally.delays_seconds == pytest.approx([3], abs=1.5)


@pytest.mark.parametrize(
    ("caught", "false", "best"),
    [([4, 4, 4], [0, 0, 0], 0.5), ([1, 2, 4], [0, 0, 0], 0.8), ([3, 4, 4], [0, 1, 3], 0.2)],
)
def test_the_sensitivity_changes_only_for_a_gain_and_a_false_activation_outweighs_a_miss(caught, false, best):
    tallies = [
        Tally(s, 4, (3.0,) * c, f, 100) for s, c, f in zip((0.2, 0.5, 0.8), caught, false, strict=True)
    ]
    assert recommend(tallies, 0.5).sensitivity == best


def test_a_practice_is_counted_and_its_blocks_can_be_added(edge, profile):
    edge(*PRACTICE, fails="Run `edge calibrate`")
    edge("calibrate", "--simulate", "--block-seconds", 15)
    edge("calibrate", "--simulate", "--learn", "--practice", fails="no new practice")
    outcome = edge(*PRACTICE, "--attempts", 3)
    result = json.loads(outcome.out)
    assert (result["caught"], result["false_activations"], len(result["replays"])) == (3, 0, 11)
    assert outcome.err.count("Caught after") == 3 and 80 < result["rest_seconds"] < 156
    learned = json.loads(edge("calibrate", "--simulate", "--learn", "--practice", "--json").out)
    assert learned["blocks"] == profile.load().card.validation["blocks"] == {"rest": 8, "arithmetic": 7}


def test_a_practice_that_is_stopped_counts_what_was_done(edge, meddle):
    def interrupt(_feed, chunk, begun, _phase):
        if begun == 4:
            raise KeyboardInterrupt
        return chunk

    edge("calibrate", "--simulate", "--block-seconds", 15)
    meddle(interrupt)
    assert json.loads(edge(*PRACTICE).out)["attempts"] == 1
