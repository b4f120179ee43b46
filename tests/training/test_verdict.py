import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from support.signals import EEGMAT_FOUR, EEGMAT_HZ, FOUR, TASKS, cut, eegmat, write_bdf

from edge.model.verdicts import explain
from edge.recipes.recipe import load_recipe
from edge.sources.simulated.wearer import Wearer
from training.reports.calibration import calibration_report
from training.train import train
from training.validation import Switching, Trial
from training.verdict import conclude


def validate(blocks):
    return train(blocks, load_recipe("default")).result.as_table()


@pytest.mark.parametrize("person", [0, 1, 3])
@pytest.mark.parametrize("is_sham", [False, True])
def test_real_tasks_are_good_and_rest_against_rest_is_unusable(edge, data, tmp_path, person, is_sham):
    rest, task = eegmat(data, person)
    arguments = ["--channels", ",".join(EEGMAT_FOUR), "--out", "me.onnx", "--json", "--force"]
    for n in range(4):
        other = cut(rest, 42 * n + 21, 42 * n + 36) if is_sham else cut(task, 15 * n, 15 * n + 15)
        for label, samples in zip(TASKS, (cut(rest, 42 * n, 42 * n + 15), other), strict=True):
            arguments.append(
                f"{label}={write_bdf(tmp_path / f'{label}{n}.bdf', samples, EEGMAT_FOUR, EEGMAT_HZ)}"
            )
    assert (json.loads(edge("train", *arguments).out)["verdict"]) == ("unusable" if is_sham else "good")


def test_an_unusable_training_leaves_the_working_model_alone(edge, model_path, tmp_path):
    before, wearer = model_path.read_bytes(), Wearer(FOUR, 250, seed=0)
    files = [
        f"{label}={write_bdf(tmp_path / f'{n}.bdf', wearer.read(3750))}" for n, label in enumerate(TASKS * 4)
    ]
    outcome = edge("train", *files, "--montage", "four", "--out", model_path, "--json", fails="--force")
    assert (outcome.status, json.loads(outcome.out)["verdict"]) == (1, "unusable")
    assert model_path.read_bytes() == before


def test_tasks_that_did_not_take_turns_are_never_good():
    result = validate(Wearer(FOUR, 250, seed=0).blocks(sorted(TASKS * 4), 15))
    assert result["verdict"] == "weak" and "did not take turns" in result["warnings"][0]


@pytest.mark.parametrize(
    ("caught", "false", "verdict"),
    [(8, 0, "good"), (6, 1, "good"), (5, 0, "weak"), (3, 0, "unusable"), (8, 3, "weak"), (8, 12, "unusable")],
)
def test_flawless_frames_do_not_save_a_model_that_misses_or_fires_by_itself(trained, caught, false, verdict):
    classes = trained.frames.classes
    trial = Trial(classes, np.eye(2)[classes], Switching(8, (2.0,) * caught, false, 600.0))
    result = conclude([trained.frames], trial, "held-out blocks")
    assert (result.figures.balanced_accuracy, result.verdict) == (1, verdict)


def test_a_model_with_42_false_activations_an_hour_is_not_good(trained):
    classes = trained.frames.classes
    trial = Trial(classes, np.eye(2)[classes], Switching(8, (2.0,) * 8, 1, 86.0))
    explanation = explain(conclude([trained.frames], trial, "held-out blocks"))
    assert "about 42 an hour" in explanation.findings[-1] and explanation.verdict == "weak"


def test_a_tense_jaw_is_named_as_the_difference():
    blocks = Wearer(FOUR, 250, seed=0).blocks(["rest"] * 8, 15)
    hiss = signal.sosfilt(
        signal.butter(2, (22, 45), "band", fs=250, output="sos"),
        np.random.default_rng(0).normal(0, 9, (4, 3750)),
    )
    for block, added in zip(blocks[1::2], hiss, strict=True):
        block.chunks[0].samples[0] += added
    result = validate([replace(block, label=TASKS[n % 2]) for n, block in enumerate(blocks)])
    assert any("more muscle activity in arithmetic" in text for text in result["warnings"])


def test_the_verdict_says_how_little_rest_it_rests_on(model):
    assert not model.card.validation.warnings
    assert re.search(
        r"none, but \d+ s of rest cannot rule out \d+ an hour",
        " ".join(explain(model.card.validation).findings),
    )


def test_the_report_is_self_contained_and_keeps_text_as_text(trained, tmp_path):
    odd = replace(trained, model=trained.model.with_card(channels=("<script>", "F3", "O2", "AF3")))
    calibration_report(odd, "me").save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "Verdict: good" in page and "<script>" not in page and "&lt;script&gt;" in page
    assert re.findall(r'(?:src|href)="(\w+):', page) == ["data"] * 3
