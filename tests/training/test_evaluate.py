import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from support.signals import FOUR, TASKS, perform, write_bdf

from edge.config import state_folder_of
from edge.recipes.recipe import load_recipe
from edge.sources.simulated.wearer import Wearer
from training.auto import View
from training.evaluation.people import Person
from training.evaluation.protocols import evaluate_person, with_interval
from training.evaluation.t_tests import paired_tests
from training.frames import forward_folds


def test_eegmat_gives_every_protocol_analysis_and_plot(edge, data, tmp_path):
    (tmp_path / "eegmat").mkdir()
    for path in sorted(data.glob("eegmat/*.edf"))[:8]:
        (tmp_path / "eegmat" / path.name).symlink_to(path)
    options = (
        "--recipe",
        "par4",
        "--channels",
        "F3,F8,O1",
        "--analyses",
        "all",
        "--report",
        "r.html",
        "--json",
    )
    shown = edge("evaluate", "eegmat", *options)
    found = json.loads(shown.out)
    assert [result["protocol"] for result in found["results"]] == ["blocked", "forward", "people"]
    blocked = found["results"][0]
    low, high = blocked["balanced_accuracy"]["interval"]
    assert blocked["control"]["mean"] < low < blocked["balanced_accuracy"]["mean"] < high
    assert [a["analysis"] for a in found["analyses"]] == [
        "channel_count",
        "pca",
        "families",
        "grid",
        "pairs",
        "t_test",
    ]
    assert "channels of par4 is left out" in shown.err
    assert (tmp_path / "r.html").read_text().count("<img") == 6


def test_labelled_files_rank_sites_and_pairs(edge, tmp_path):
    files = []
    for n, label in enumerate(("rest", "ab", "sham") * 3):
        samples = perform(("rest", 14), seed=n)
        samples[2] = perform(("eyes_closed" if label == "ab" else "rest", 14), seed=100 + n)[2]
        files.append(f"{label}={write_bdf(tmp_path / f'{n}.bdf', samples)}")
    options = "--analyses", "channels,pairs", "--protocol", "blocked", "--jobs", 1
    channels, pairs = json.loads(edge("evaluate", *files, *options, "--json").out)["analyses"]
    accuracy = {row["setting"]: row["mean"] for row in pairs["rows"]}
    assert channels["rows"][0]["setting"] == "O2"
    assert accuracy["rest against ab"] > 0.9 and accuracy["rest against sham"] < 0.75
    assert "rest against ab" in edge("evaluate", *files, *options, "--report", "r.html").out
    assert "on the head" in (tmp_path / "r.html").read_text()
    edge("evaluate", *files, "--protocol", "days", fails="two or more days")
    edge("evaluate", *files, "--protocol", "bloked", fails="Did you mean 'blocked'")


def test_a_profile_of_two_days_is_evaluated_across_them(edge, monkeypatch):
    monkeypatch.setattr("edge.calibration.feeds.SIMULATED_SPEED", 1000)
    edge("calibrate", "--simulate", "--block-seconds", 18)
    (first,) = state_folder_of(None).glob("profiles/simulated/recordings/*")
    shutil.move(first, first.with_name("2020-01-01_000000"))
    edge("calibrate", "--simulate", "--block-seconds", 18)
    (result,) = json.loads(edge("evaluate", "--profile", "simulated", "--protocol", "days", "--json").out)[
        "results"
    ]
    assert result["auc"]["mean"] > 0.7 and result["control"]["mean"] < 0.75


def test_the_control_catches_drift_that_poses_as_a_task():
    blocks = Wearer(FOUR, 250, seed=1).blocks(("rest", "rest"), 90)
    for number, block in enumerate(blocks):
        samples = block.chunks[0].samples
        samples -= samples.mean(axis=1, keepdims=True)
        samples *= np.geomspace(0.3 * 2.5**number, 0.75 * 2.5**number, samples.shape[1])
    person = Person("drifting", [blocks[0], replace(blocks[1], label="task")])
    found = evaluate_person(person, "bandpower", ["blocked"])["blocked"]
    assert found["balanced_accuracy"] > 0.8 and found["control"] > 0.8


def test_a_minute_of_rest_is_enough_for_a_control():
    person = Person("brief", Wearer(FOUR, 250, seed=1).blocks(TASKS, 60))
    found = evaluate_person(person, "default", ["blocked", "forward"])
    assert [0.2 < figures["control"] < 0.8 for figures in found.values()] == [True, True]


def test_forward_tests_only_on_what_comes_later_and_shares_no_sample():
    frames = View.of(Wearer(FOUR, 250, seed=1).blocks(TASKS, 30), load_recipe("default")).frames
    ((train, test),) = forward_folds(frames)
    for block in (0, 1):
        own = frames.blocks == block
        assert frames.times[test & own].min() - frames.times[train & own].max() == 3


def test_t_tests_and_intervals_match_the_textbook():
    values = np.random.default_rng(0).normal(size=(40, 3, 2)) + np.array([[0, 0.6], [0, 0.3], [0, 0]])
    rows = paired_tests([{("t", str(n)): tuple(pair) for n, pair in enumerate(person)} for person in values])
    expected = stats.ttest_1samp(values[..., 1] - values[..., 0], 0).pvalue
    assert [row["p"] for row in rows] == pytest.approx(expected)
    assert [row["p_holm"] for row in rows] == pytest.approx(multipletests(expected, method="holm")[1])
    sample = values[:, 0, 0]
    interval = stats.norm.interval(0.95, sample.mean(), stats.sem(sample))
    assert with_interval(list(sample))["interval"] == pytest.approx(interval, abs=0.04)


def test_all_recipes_are_those_that_the_signal_can_serve(edge, tmp_path, monkeypatch):
    monkeypatch.setattr("training.evaluation.run.recipe_names", lambda: ["rahman", "rahman45"])
    paths = [
        write_bdf(tmp_path / f"{task}.bdf", perform((task, 20), rate_hz=128), rate_hz=128) for task in TASKS
    ]
    files = [f"{path.stem}={path}" for path in paths]
    shown = edge("evaluate", *files, "--recipe", "all", "--jobs", 1, "--json")
    assert {result["recipe"] for result in json.loads(shown.out)["results"]} == {"rahman45"}
    assert "up to 100 Hz" in shown.err
    edge("evaluate", *files, "--recipe", "rahman", fails="up to 100 Hz")
