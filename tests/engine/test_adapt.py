import json

import numpy as np
import pytest
from support.disturbances import block, with_other_gains
from support.signals import EEGMAT_FOUR, FOUR, perform, run, write_bdf

from edge.base.sites import MONTAGES
from edge.engine.adapt import adapt
from edge.errors import EdgeError
from edge.model import load_model
from edge.profiles.starters import find_starter


def test_a_minute_of_rest_restores_accuracy_after_the_gains_changed(data):
    figures = [list(with_other_gains(data, person, ("Fp1", "Fp2")).values()) for person in (0, 1, 3, 4, 6, 7)]
    before, disturbed, restored, refused = np.mean(figures, axis=0)
    assert disturbed < before - 0.02 < restored and refused < 0.2


def test_recentring_twice_is_the_same_as_once(model):
    rest = [block("rest", 1.3 * perform(("rest", 40)), FOUR, 250)]
    assert adapt(adapt(model, rest), rest).card.baseline == adapt(model, rest).card.baseline


def test_rest_without_signal_adapts_nothing(model):
    with pytest.raises(EdgeError, match="flat"):
        adapt(model, [block("rest", np.zeros((4, 15_000)), FOUR, 250)])


@pytest.mark.parametrize(
    ("sites", "used", "is_validated"),
    [
        (EEGMAT_FOUR, EEGMAT_FOUR, True),
        (FOUR, FOUR, False),
        (("AF3", "AF4"), ("AF3", "AF4"), False),
        (MONTAGES["prefrontal"], ("Fp1", "Fp2"), True),
    ],
)
def test_a_starter_on_a_neighbouring_site_is_announced(sites, used, is_validated):
    card = find_starter(sites).card
    assert card.channels == used and "PhysioNet" in card.validation.credit
    assert any("unvalidated" in str(text) for text in card.validation.warnings) != is_validated


@pytest.mark.parametrize("sites", [("C3", "C4"), MONTAGES["muse"]])
def test_sites_without_a_starter_are_refused(sites):
    with pytest.raises(EdgeError, match=f"No starter model suits {sites[0]}.*full `edge calibrate`"):
        find_starter(sites)


def test_train_adapts_a_starter_from_rest_alone(edge, tmp_path):
    write_bdf(tmp_path / "rest.bdf", perform(("rest", 60)))
    outcome = edge("train", "rest=rest.bdf", "--starter", "--montage", "four", "--out", "me.onnx", "--json")
    assert json.loads(outcome.out)["verdict"] == "unverified" and "AF3 for Fp1 is unvalidated" in outcome.err
    assert run(load_model("me.onnx"), perform(("rest", 20), seed=2))[-1].state == "rest"
    edge("train", "task=rest.bdf", "--starter", "--montage", "four", "--out", "me.onnx", fails="rest alone")
