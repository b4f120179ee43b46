import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from support.signals import FOUR, TASKS, perform, run, write_bdf

from edge.engine import Engine
from edge.errors import EdgeError
from edge.features.extractor import Extractor
from edge.recipes.recipe import load_recipe, recipe_names
from edge.sources.simulated.wearer import Wearer
from training.auto import View, candidate_views, check_named, train_named
from training.design import design_filters
from training.frames import block_folds
from training.network import GeneticNetwork
from training.selection import select_columns, vote_for_sites

BLOCKS = Wearer(FOUR, 250, seed=1).blocks(TASKS * 3, 16)


@pytest.mark.parametrize("name", recipe_names())
def test_every_recipe_trains_and_does_not_depend_on_chunks(name):
    model = train_named(BLOCKS, name).model
    samples = perform(("rest", 15), ("arithmetic", 15), rate_hz=256)
    frames, engine = run(model, samples, 256), Engine(model, 256)
    assert frames == [frame for part in np.array_split(samples, 97, axis=1) for frame in engine.push(part)]
    rest, task = (
        np.mean(
            [f.probabilities["arithmetic"] for f in frames if f.probabilities and start < f.t < start + 10]
        )
        for start in (5, 20)
    )
    assert task > rest + 0.3


def test_wang_has_the_papers_filter_and_24_features_a_channel():
    recipe = load_recipe("wang")
    taps = design_filters(recipe).taps
    gains = np.abs(signal.freqz(taps, worN=[0.5, 2, 20, 42, 44], fs=128)[1])
    assert len(taps) == 325 and gains == pytest.approx([0, 1, 1, 1, 0], abs=0.01)
    assert len(Extractor(recipe, FOUR).features) == 4 * 24


@pytest.mark.parametrize("name", ["chai", "rahman"])
def test_three_labels_export_too(name):
    model = train_named(Wearer(FOUR, 250, seed=1).blocks((*TASKS, "eyes_closed") * 2, 10), name).model
    last = [f.probabilities for f in run(model, perform(("eyes_closed", 10))) if f.probabilities]
    assert np.mean([max(chances, key=chances.get) == "eyes_closed" for chances in last]) > 0.6


def test_the_network_evolves_to_solve_what_no_line_can():
    points = np.random.default_rng(0).random((400, 2))
    classes = ((points[:, 0] > 0.5) ^ (points[:, 1] > 0.5)).astype(int)
    network = GeneticNetwork().fit(points[:300], classes[:300])
    assert np.mean(network.decision_function(points[300:]).argmax(axis=1) == classes[300:]) > 0.85


def with_one_telling_site(recipe, sites, site):
    view = View.of(Wearer(sites, 250, seed=1).blocks(TASKS * 3, 30), load_recipe(recipe))
    noise = np.random.default_rng(0).normal(size=view.frames.features.shape)
    telling = np.array([feature.sites == (site,) for feature in view.described])
    return (
        view.described,
        replace(view.frames, features=noise + 3 * np.outer(view.frames.classes, telling)),
        telling,
    )


def test_the_vote_keeps_five_sites_with_dfa_and_beta_alone():
    described, frames, _ = with_one_telling_site(
        "bojorges", ("F7", "F3", "Fz", "F4", "F8", "C3", "Cz", "C4"), "Cz"
    )
    assert vote_for_sites(described, frames)[0] == "Cz"
    chosen = [described[n] for n in select_columns("auc_vote", described, frames)]
    assert len(chosen) == 10 and {feature.measure for feature in chosen} == {"exponent", "13-30 Hz"}


def test_the_t_test_keeps_what_differs():
    described, frames, telling = with_one_telling_site("devi", FOUR, "O2")
    kept = telling[select_columns("t_test", described, frames)]
    assert kept.sum() == telling.sum() == 30 and len(kept) < 42


@pytest.mark.parametrize(
    ("name", "rate_hz", "sites", "reason"),
    [
        ("rahman", 200, FOUR, "up to 100 Hz"),
        ("par4", 250, ("F3", "Cz"), "a site on each side"),
        ("bojorges", 250, ("F3",), "two or more"),
        ("wong", 250, FOUR, "Did you mean 'wang'"),
    ],
)
def test_a_recipe_that_the_signal_cannot_serve_is_refused(name, rate_hz, sites, reason):
    with pytest.raises(EdgeError, match=reason):
        check_named(name, rate_hz, sites)


@pytest.mark.parametrize("kernel", ["linear", "polynomial", "rbf"])
def test_a_users_recipe_builds_on_another(edge, tmp_path, kernel):
    text = 'base = "rahman"\r\n[[features]]\r\nfamily = "reflection"\r\norder = 4\r\n'
    text += f'[Classifier]\r\nkernel = "{kernel}"'
    (tmp_path / "mine.toml").write_text(text, encoding="utf-16")
    card = train_named(BLOCKS, "mine.toml").model.card
    assert (card.recipe.classifier.kernel, card.recipe.classifier.pca_components) == (kernel, 0)
    assert len(card.baseline.offset) == 16


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('base = "wnag"', "Did you mean 'wang'"),
        ('[[features]]\nfamily = "hjort"', "Did you mean 'hjorth'"),
        ('[[features]]\nfamily = "bandpower"\nbands_hz = [[8, 70]]', "Raise top_hz"),
        ('[[features]]\nfamily = "dfa"\nbands_hz = [[8, 13]]', "takes no bands_hz"),
        ('base = "wang"\nhop_seconds = 0.33', "whole number of samples"),
    ],
)
def test_a_mistake_in_a_recipe_is_named(tmp_path, text, reason):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(EdgeError, match=reason):
        load_recipe("mine.toml")


def test_a_printed_recipe_loads_as_the_same(edge, tmp_path):
    (tmp_path / "wang.toml").write_text(edge("recipes", "wang").out)
    assert load_recipe("wang.toml") == load_recipe("wang") and "bojorges" in edge("recipes").out


def test_auto_chooses_inside_the_validation_and_finds_nothing_in_a_sham(edge, tmp_path):
    def files(*tasks):
        parts = [perform((task, 15), seed=n) for n, task in enumerate(tasks * 4)]
        return [f"{TASKS[n % 2]}={write_bdf(tmp_path / f'{n}.bdf', part)}" for n, part in enumerate(parts)]

    options = "--montage", "four", "--recipe", "auto", "--out", "m.onnx", "--json"
    result = json.loads(edge("train", *files(*TASKS), *options).out)
    assert result["verdict"] == "good" and result["recipe"] in result["candidates"]
    assert len(result["candidates"]) > 3
    assert "arithmetic  activated" in edge("replay", "1.bdf", "--model", "m.onnx").out
    edge("train", *files("rest", "rest"), *options, fails="unusable")


def test_no_candidate_trains_on_what_another_is_tested_on():
    wearer = Wearer(FOUR, 250, seed=1)
    wearer.blinks_per_minute = 0
    views = candidate_views(wearer.blocks(TASKS, 60))
    fold = block_folds(views[0].frames)[2]
    folds = [view.frames.like(views[0].frames, [fold])[0] for view in views]
    for tested, (_, test) in zip(views, folds, strict=True):
        for trained, (train, _) in zip(views, folds, strict=True):
            here, there = (1000 * f.blocks + f.times for f in (tested.frames[test], trained.frames[train]))
            assert np.abs(here[:, None] - there).min() >= 4 + 324 / 128


@pytest.mark.parametrize(("seconds", "has_chosen"), [(30, True), (15, True), (11, False)])
def test_auto_makes_do_with_one_short_block_a_task(seconds, has_chosen):
    wearer = Wearer(FOUR, 250, seed=1)
    wearer.blinks_per_minute = 0
    result = train_named(wearer.blocks(TASKS, seconds), "auto").result.as_table()
    assert result["verdict"] == "unverified" and ("chosen" in result) == has_chosen
    assert any("the default was used" in warning for warning in result["warnings"]) != has_chosen
