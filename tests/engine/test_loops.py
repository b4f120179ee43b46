"""A headset that sends its last moments over and over is no wearer."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support.disturbances import block
from support.signals import FOUR, json_lines, perform, run, sine, write_bdf

from edge.engine.adapt import adapt
from edge.engine.contact_meter import ContactMeter
from edge.errors import EdgeError
from edge.sources.files import open_recording
from edge.sources.simulated.wearer import Wearer


def hanging(samples, loop_samples, count):
    return np.hstack([samples, np.tile(samples[:, -loop_samples:], count // loop_samples + 1)[:, :count]])


@pytest.mark.parametrize("loop_samples", [25, 37, 250, 499])
@pytest.mark.parametrize("lost_share", [0, 0.03])
def test_a_loop_fires_nothing_is_named_at_once_and_ends_with_real_signal(model, loop_samples, lost_share):
    # What goes round is the beginning of an attempt, too short to fire.
    hung = hanging(perform(("rest", 14), ("arithmetic", 1)), loop_samples, 15 * 250)
    hung[:, np.repeat(np.random.default_rng(0).random(750) < lost_share, 10)] = np.nan
    frames = run(model, np.hstack([hung, perform(("rest", 10), seed=2)]))
    during = [frame for frame in frames if 16 <= frame.t <= 30]
    assert {frame.state for frame in during} == {"not_worn"} and during[0].causes["O2"] == "looping"
    assert not any(frame.activated for frame in frames) and frames[-1].state == "rest"


def test_replay_sends_no_gesture_that_goes_round(edge, model_path):
    wearer = Wearer(FOUR, 250, seed=1)
    rest = wearer.read(2500)
    wearer.move("triple_blink")
    samples = hanging(np.hstack([rest, wearer.read(850)]), 600, 4900)
    path = write_bdf("a.bdf", samples)
    lines = json_lines(edge("replay", path, "--model", model_path, "--gestures", "all", "--json").out)
    assert len([line for line in lines if "gesture" in line]) == 1 and lines[-1]["state"] == "not_worn"


def test_a_sample_that_is_held_for_a_moment_is_no_loop(model):
    samples = perform(("rest", 12))
    samples[:, 1950:2000] = samples[:, [1950]]
    assert "not_worn" not in {frame.state for frame in run(model, samples)}


def test_no_real_recording_is_taken_for_a_loop(data):
    paths = [*sorted(data.glob("raw/game/*.edf"))[:4], *sorted(data.glob("raw/epoc/*.edf"))[:4]]
    for recording in map(open_recording, paths):
        meter = ContactMeter(recording.channels[:1], recording.rate_hz)
        frames = [frame for chunk in recording.chunks([0]) for frame in meter.push(*chunk)]
        assert frames and not any("looping" in frame.causes.values() for frame in frames)


def test_a_minute_of_rest_in_which_the_headset_hangs_adjusts_nothing(model):
    rest = block("rest", hanging(perform(("rest", 10)), 400, 50 * 250), FOUR, 250)
    with pytest.raises(EdgeError, match="switch it off and on"):
        adapt(model, [replace(rest, is_live=True)])


def test_generated_sines_still_train(edge):
    def tones(hz):
        return np.tile([sine(hz, 250, 1, 10 + 2 * site) + sine(5, 250, 1, 4) for site in range(4)], 30)

    files = f"rest={write_bdf('r.bdf', tones(10))}", f"task={write_bdf('t.bdf', tones(20))}"
    result = json.loads(edge("train", *files, "--montage", "four", "--out", "me.onnx", "--json").out)
    assert (result["verdict"], result["balanced_accuracy"]) == ("unverified", 1)
