from dataclasses import replace

import numpy as np
import pytest
from support.signals import FOUR, TASKS, changes, perform, run

from edge.base.sites import MONTAGES
from edge.errors import EdgeError
from edge.recipes.recipe import load_recipe
from edge.sources.simulated.wearer import Wearer
from training import train as training
from training.auto import train_named
from training.frames import block_folds, day_folds
from training.probability import fit_sigmoid
from training.train import frame_blocks, train

RECIPE = load_recipe("default")


def blocks(tasks, seconds=12, seed=5, sites=FOUR):
    return Wearer(sites, 250, seed=seed).blocks(tasks, seconds)


@pytest.mark.parametrize(("tasks", "seconds"), [(TASKS, 40), (TASKS * 4, 12), ((*TASKS, "rest"), 30)])
def test_overlapping_windows_never_sit_on_both_sides_of_a_split(tasks, seconds):
    frames = frame_blocks(blocks(tasks, seconds), RECIPE)[0]
    folds = block_folds(frames)
    assert (sum(test.astype(int) for _, test in folds) == 1).all()
    for train_rows, test_rows in folds:
        same_block = frames.blocks[train_rows][:, None] == frames.blocks[test_rows]
        apart_seconds = np.abs(frames.times[train_rows][:, None] - frames.times[test_rows])
        assert (apart_seconds[same_block] >= RECIPE.window_seconds).all()


def test_several_days_are_validated_across_days():
    days = [replace(block, day=f"day {n // 4}") for n, block in enumerate(blocks(TASKS * 4))]
    frames = frame_blocks(days, RECIPE)[0]
    assert [set(frames.days[test]) for _, test in day_folds(frames)] == [{"day 0"}, {"day 1"}]
    assert train(days, RECIPE).model.card.validation.figures.protocol == "held-out days"


def test_probabilities_do_not_lean_towards_the_longer_class():
    random = np.random.default_rng(0)
    classes = np.repeat([0, 1], [5000, 500])
    margins = random.normal(2.0 * classes - 1, 1.5)
    sigmoid = fit_sigmoid(np.column_stack([-margins, margins]) / 2, classes)
    assert sigmoid(np.zeros((1, 2)))[0] == pytest.approx([0.5, 0.5], abs=0.03)


def test_two_labels_for_the_same_activity_come_out_even_however_long_each_was():
    same = blocks(["rest"] * 10, 20)
    model = train([replace(b, label="other") if n % 5 == 2 else b for n, b in enumerate(same)], RECIPE).model
    frames = run(model, perform(("rest", 60)))
    assert np.mean([f.probabilities["rest"] for f in frames if f.probabilities]) == pytest.approx(
        0.5, abs=0.15
    )


def test_an_export_that_differs_from_scikit_learn_is_refused(monkeypatch):
    export = training.export_graph
    monkeypatch.setattr(
        training,
        "export_graph",
        lambda fitted, sigmoid, size: export(fitted, replace(sigmoid, slope=1), size),
    )
    with pytest.raises(EdgeError, match="differs from scikit-learn"):
        train(blocks(TASKS * 2), RECIPE)


def test_three_labels_train_and_each_is_recognised():
    tasks = ("rest", "arithmetic", "eyes_closed")
    model = train(blocks(tasks * 3, 20), RECIPE).model
    frames = run(model, perform(("rest", 12), ("eyes_closed", 15), ("rest", 15), ("arithmetic", 15)))
    assert changes(frame.state for frame in frames) == ["rest", "eyes_closed", "rest", "arithmetic"]
    assert len(model.card.validation.pairs) == 3


@pytest.mark.parametrize("sites", [MONTAGES["prefrontal"], MONTAGES["muse"], ("Cz",)])
@pytest.mark.parametrize("recipe", ["covariance", "bandpower"])
def test_any_montage_trains(sites, recipe):
    model = train(blocks(TASKS * 2, 20, sites=sites), load_recipe(recipe)).model
    assert run(model, perform(("rest", 8), ("arithmetic", 15), sites=sites))[-1].state == "arithmetic"


def test_bridged_electrodes_train():
    bridged = blocks(TASKS * 2)
    for block in bridged:
        block.chunks[0].samples[1] = block.chunks[0].samples[0]
    assert train(bridged, RECIPE).model.card.validation.figures.balanced_accuracy > 0.9


def test_one_recording_given_twice_is_refused():
    with pytest.raises(EdgeError, match="same signal"):
        train(blocks(TASKS) * 3, RECIPE)


def test_two_tasks_without_rest_go_by_the_level():
    model = train(blocks(("arithmetic", "eyes_closed") * 3), RECIPE).model
    assert not model.card.spares and not any(each.levels for each in model.card.thresholds.values())
    frames = run(model, perform(("eyes_closed", 15), ("arithmetic", 15)))
    assert changes(frame.state for frame in frames) == ["eyes_closed", "arithmetic"]


@pytest.mark.parametrize("recipe", ["default", "auto"])
def test_a_dead_site_is_dropped_with_a_warning(monkeypatch, recipe):
    monkeypatch.setattr("training.auto.CANDIDATES", ("onset", "bandpower"))
    dead = blocks(TASKS * 2, 25)
    for block in dead[1::2]:
        block.chunks[0].samples[2] = 0
    card = train_named(dead, recipe).model.card
    assert card.channels == ("F8", "F3", "AF3")
    assert card.validation.warnings.count("The model does without O2 (flat; no signal: check the lead).") == 1
    assert recipe == "default" or card.validation.candidates == ("onset", "bandpower")


@pytest.mark.parametrize(
    ("recipe", "sites", "rows"),
    [("covariance", FOUR, [2]), ("default", FOUR, [0, 1, 2]), ("default", ("O2",), [0])],
)
def test_dead_electrodes_that_cannot_be_done_without_are_named(recipe, sites, rows):
    dead = blocks(TASKS, sites=sites)
    dead[1].chunks[0].samples[rows] = 0
    with pytest.raises(EdgeError, match=rf"No window of arithmetic.*flat at {sites[rows[0]]}"):
        train(dead, load_recipe(recipe))
