import numpy as np
import pytest
from support.disturbances import block
from support.signals import EEGMAT_FOUR, FOUR, cut, eegmat, perform

from edge.engine.adapt import adapt
from edge.errors import EdgeError
from edge.recipes.recipe import load_recipe
from training.train import train


@pytest.mark.parametrize(
    ("turns", "reason"),
    [([("arithmetic", 60)], "looked like arithmetic"), ([("rest", 40), ("arithmetic", 20)], "not steady")],
)
def test_a_minute_that_is_no_steady_rest_recentres_nothing(model, turns, reason):
    with pytest.raises(EdgeError, match=reason):
        adapt(model, [block("rest", perform(*turns), FOUR, 250)])


@pytest.mark.parametrize("person", [0, 1, 3])
def test_real_arithmetic_is_refused_and_real_rest_with_other_gains_is_not(data, person):
    rest, task = eegmat(data, person)
    blocks = [
        block("rest", cut(rest, 0, 60), EEGMAT_FOUR),
        block("arithmetic", cut(task, 0, 30), EEGMAT_FOUR),
    ]
    model, gains = train(blocks, load_recipe("default")).model, np.array([[0.7], [1.3], [0.7], [1.3]])
    adapted = adapt(model, [block("rest", gains * cut(rest, 60, 120), EEGMAT_FOUR)])
    assert adapted.card.baseline.gains == pytest.approx(1 / gains[:, 0], rel=0.25)
    with pytest.raises(EdgeError, match="stays as it was"):
        adapt(model, [block("rest", cut(task, 30, 60), EEGMAT_FOUR)])
