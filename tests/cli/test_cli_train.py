import json

import numpy as np
import pytest
from support.signals import json_lines, perform, splice, write_bdf, write_csv

from edge.base.sites import MONTAGES
from edge.sources.files import open_recording
from edge.sources.files.labelled import read_block


@pytest.fixture
def files(tmp_path):
    rest = write_bdf(tmp_path / "rest.bdf", perform(("rest", 30)))
    task = write_csv(tmp_path / "task.csv", perform(("arithmetic", 30), rate_hz=128, seed=4), rate_hz=128)
    return f"rest={rest}", f"arithmetic={task}"


def test_train_inspect_and_replay_across_formats_and_rates(edge, files):
    trained = edge("train", *files, "--montage", "four", "--out", "me.onnx", "--json")
    assert json.loads(trained.out)["verdict"] == "unverified" and "drift" in trained.err
    described = json.loads(edge("inspect", "me.onnx", "--json").out)
    assert (described["labels"], described["recipe"]) == (["rest", "arithmetic"], "onset")
    assert "Verdict: unverified" in edge("inspect", "me.onnx").out
    frames = json_lines(edge("replay", "task.csv", "--model", "me.onnx", "--json").out)
    assert [frame["t"] for frame in frames] == np.arange(3, 30.1, 0.25).tolist()
    assert frames[-1]["state"] == "arithmetic"
    assert "activated" in edge("replay", "task.csv", "--model", "me.onnx").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--channels", "F8,Fp1"], "The nearest is AF3"),
        (["--montage", "four", "--recipe", "bandpwer"], "Did you mean 'bandpower'"),
        (["--montage", "four", "--out", "rest.bdf"], "is one of the recordings"),
        (["--montage", "four", "--out", "no/such/folder.onnx"], "a folder that exists"),
        (["--montage", "four", "paused=rest.bdf"], "already has a meaning"),
        (["--montage", "four", "a/b=rest.bdf"], "cannot be a label"),
        (["--montage", "four", "rest=gone.edf"], "gone.edf is not there"),
    ],
)
def test_a_mistake_gets_one_line(edge, files, arguments, message):
    outcome = edge("train", *files, "--out", "me.onnx", *arguments, fails=message)
    assert outcome.out == "" and outcome.err.splitlines()[-1].startswith("edge: ")


EYES = [(person, montage) for person in ("S002", "S003") for montage in ("four", "prefrontal")]


def train_on_eyes(edge, data, person, montage, recipe):
    """Writes eyes.onnx, and gives the unseen signal by label."""
    sites, unseen = MONTAGES[montage], {}
    for label, run in (("rest", "R01"), ("eyes_closed", "R02")):
        block = read_block(open_recording(data / f"eyes/{person}{run}.edf"), label, sites)
        samples = np.hstack([chunk.samples for chunk in block.chunks])
        write_bdf(f"{label}.bdf", samples[:, : 35 * 160], sites, 160)
        unseen[label] = samples[:, 35 * 160 : 60 * 160]
    files = "rest=rest.bdf", "eyes_closed=eyes_closed.bdf"
    edge("train", *files, "--montage", montage, "--recipe", recipe, "--out", "eyes.onnx")
    return unseen


def replay_eyes(edge, samples, montage):
    write_bdf("unseen.bdf", samples, MONTAGES[montage], 160)
    return json_lines(edge("replay", "unseen.bdf", "--model", "eyes.onnx", "--json").out)


def share_right(frames, label):
    return np.mean([f["probabilities"][label] > 0.5 if f["probabilities"] else 0.5 for f in frames])


@pytest.mark.parametrize(("person", "montage"), EYES)
def test_eyes_closed_is_told_from_eyes_open_on_unseen_signal(edge, data, person, montage):
    right = []
    for label, samples in train_on_eyes(edge, data, person, montage, "covariance").items():
        frames = replay_eyes(edge, samples, montage)
        right.append(share_right(frames, label))
        assert any(frame["activated"] for frame in frames) == (label == "eyes_closed")
    assert np.mean(right) > 0.8


def test_the_default_catches_the_eyes_closing_and_nothing_before(edge, data):
    right, delays_seconds = [], []
    for person, montage in EYES:
        unseen = train_on_eyes(edge, data, person, montage, "default")
        right += [share_right(replay_eyes(edge, part, montage), label) for label, part in unseen.items()]
        frames = replay_eyes(edge, splice(*unseen.values()), montage)
        delays_seconds.append(next(frame["t"] for frame in frames if frame["activated"]) - 25)
    # On the forehead, the alpha of S003 is faint at first and then away for some seconds.
    assert min(delays_seconds) > 0 and max(delays_seconds[:3]) <= 5 and delays_seconds[3] < 18
    assert np.mean(right) > 0.8
