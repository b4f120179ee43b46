import json

import numpy as np
import pytest
from support.signals import json_lines, perform, write_bdf, write_csv


@pytest.fixture
def files(tmp_path):
    rest = write_bdf(tmp_path / "rest.bdf", perform(("rest", 30)))
    task = write_csv(tmp_path / "task.csv", perform(("arithmetic", 30), rate_hz=128, seed=4), rate_hz=128)
    return f"rest={rest}", f"arithmetic={task}"


def test_train_inspect_and_replay_across_formats_and_rates(edge, files):
    trained = edge("train", *files, "--montage", "four", "--out", "me.onnx", "--json")
    assert json.loads(trained.out)["verdict"] == "unverified" and "drift" in trained.err
    described = json.loads(edge("inspect", "me.onnx", "--json").out)
    assert (described["labels"], described["recipe"]) == (["rest", "arithmetic"], "covariance")
    assert "Verdict: unverified" in edge("inspect", "me.onnx").out
    frames = json_lines(edge("replay", "task.csv", "--model", "me.onnx", "--json").out)
    assert [frame["t"] for frame in frames] == np.arange(4, 30.1, 0.25).tolist()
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


@pytest.mark.parametrize("montage", ["four", "prefrontal"])
@pytest.mark.parametrize("person", ["S002", "S003"])
def test_eyes_closed_is_told_from_eyes_open_on_unseen_signal(edge, data, tmp_path, montage, person):
    from edge.base.sites import MONTAGES
    from edge.sources.files import open_recording
    from edge.sources.files.labelled import read_block

    sites, right = MONTAGES[montage], []
    for label, run in (("rest", "R01"), ("eyes_closed", "R02")):
        block = read_block(open_recording(data / f"eyes/{person}{run}.edf"), label, sites)
        samples = np.hstack([chunk.samples for chunk in block.chunks])
        write_bdf(tmp_path / f"{label}.bdf", samples[:, : 35 * 160], sites, 160)
        write_bdf(tmp_path / f"{label}-unseen.bdf", samples[:, 35 * 160 : 60 * 160], sites, 160)
    edge("train", "rest=rest.bdf", "eyes_closed=eyes_closed.bdf", "--montage", montage, "--out", "eyes.onnx")
    for label in ("rest", "eyes_closed"):
        frames = json_lines(edge("replay", f"{label}-unseen.bdf", "--model", "eyes.onnx", "--json").out)
        right.append(
            np.mean([f["probabilities"][label] > 0.5 if f["probabilities"] else 0.5 for f in frames])
        )
        assert any(frame["activated"] for frame in frames) == (label == "eyes_closed")
    print(right)
    assert np.mean(right) > 0.8
