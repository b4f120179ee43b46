import json

import pytest
from support.signals import perform

from edge.base.arrays import Chunk
from edge.calibration.practice import Referee, Review, explain_practice
from edge.decision.attempts import Switching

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
    replays = {
        s: Switching(4, (3.0,) * c, f, 100) for s, c, f in zip((0.2, 0.5, 0.8), caught, false, strict=True)
    }
    assert Review(0.5, replays).recommended_sensitivity == best


def test_a_review_keeps_its_released_keys_and_is_put_into_words():
    review = Review(0.5, {0.5: Switching(5, (2.0,), 1, 99.6), 0.8: Switching(5, (1.0, 2.0), 1, 99.6)})
    assert review.as_json() == {
        "sensitivity": 0.5,
        "attempts": 5,
        "delays_seconds": [2.0],
        "false_activations": 1,
        "rest_seconds": 100,
        "caught": 1,
        "median_delay_seconds": 2.0,
        "recommended_sensitivity": 0.8,
        "replays": [
            {"sensitivity": 0.5, "caught": 1, "false_activations": 1},
            {"sensitivity": 0.8, "caught": 2, "false_activations": 1},
        ],
    }
    assert explain_practice(review) == [
        "Caught 1 of 5 attempts, typically after 2 s.",
        "False activations: 1 in 100 s of rest.",
        "Recommended sensitivity: 0.8 in place of 0.5. It would have caught 2, with 1 false.",
        "No sensitivity makes this a good switch today. Refit the headset, and calibrate again.",
    ]


def test_a_practice_is_counted_and_its_blocks_can_be_added(edge, profile):
    edge(*PRACTICE, fails="Run `edge calibrate`")
    edge("calibrate", "--simulate", "--block-seconds", 15)
    edge("calibrate", "--simulate", "--learn", "--practice", fails="no new practice")
    outcome = edge(*PRACTICE, "--attempts", 3)
    result = json.loads(outcome.out)
    assert (result["caught"], result["false_activations"], len(result["replays"])) == (3, 0, 11)
    assert outcome.err.count("Caught after") == 3 and 80 < result["rest_seconds"] < 156
    learned = json.loads(edge("calibrate", "--simulate", "--learn", "--practice", "--json").out)
    assert learned["blocks"] == profile.load().card.validation.figures.blocks == {"rest": 8, "arithmetic": 7}


def test_a_practice_that_is_stopped_counts_what_was_done(edge, meddle):
    def interrupt(_feed, chunk, begun, _phase):
        if begun == 4:
            raise KeyboardInterrupt
        return chunk

    edge("calibrate", "--simulate", "--block-seconds", 15)
    meddle(interrupt)
    assert json.loads(edge(*PRACTICE).out)["attempts"] == 1
