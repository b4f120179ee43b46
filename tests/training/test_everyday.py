from dataclasses import replace

import numpy as np
import pytest
from support.disturbances import block
from support.signals import FOUR, TASKS, perform

from edge.errors import EdgeError
from edge.recipes.recipe import load_recipe
from edge.sources.simulated.wearer import Wearer
from training.frames import block_folds
from training.thresholds import MAX_EVERYDAY_FACTOR, ONSET_THRESHOLD, fit_thresholds
from training.train import cut_everyday, frame_blocks, train

RECIPE = load_recipe("default")


def cued(turns):
    return Wearer(FOUR, 250, seed=1).blocks(TASKS * turns, 12)


def everyday(*turns):
    return cut_everyday(block("life", perform(*turns), FOUR, 250))


@pytest.mark.parametrize(("seconds", "count"), [(30, 1), (100, 2), (290, 5)])
def test_an_everyday_block_never_sits_on_both_sides_of_a_split(seconds, count):
    life = everyday(("rest", seconds))
    assert [part.seconds for part in life] == [seconds / count] * count
    frames = frame_blocks([*cued(4), *life], RECIPE)[0]
    folds = block_folds(frames)
    assert (sum(test.astype(int) for _, test in folds) == 1).all()
    assert sum(not frames.cued[test].all() for _, test in folds) == min(count, 4)
    for train_rows, test_rows in folds:
        assert set(frames.blocks[train_rows]).isdisjoint(frames.blocks[test_rows])


def test_everyday_stretches_that_resemble_the_task_raise_its_threshold_up_to_a_limit():
    frames = frame_blocks([*cued(2), *everyday(("rest", 50))], RECIPE)[0]

    def threshold(seconds):
        stray = ~frames.cued & (frames.times > 30) & (frames.times <= 30 + seconds)
        task = np.where((frames.classes == 1) | stray, 0.95, 0.05)
        return fit_thresholds(RECIPE, frames, np.column_stack([1 - task, task]))["arithmetic"].evidence

    assert threshold(0) == ONSET_THRESHOLD
    assert threshold(1) == pytest.approx(1.75 * 1.3)
    assert threshold(2.5) == pytest.approx(MAX_EVERYDAY_FACTOR * ONSET_THRESHOLD)


def test_everyday_blocks_count_as_time_and_not_as_blocks_of_the_verdict():
    blocks = [*Wearer(FOUR, 250, seed=1).blocks(("arithmetic", *TASKS * 2, "arithmetic"), 12)]
    result = train([*blocks, *everyday(("rest", 130))], RECIPE).result.as_table()
    assert (result["verdict"], result["blocks"]) == ("unverified", {"rest": 2, "arithmetic": 4})
    assert result["everyday_seconds"] == pytest.approx(130 - 3 * 2.75, abs=2)
    assert result["rest_seconds"] == pytest.approx(result["everyday_seconds"] + 2 * 9.25, abs=1)


def test_a_site_that_only_everyday_life_spoils_is_kept():
    life = everyday(("rest", 130))
    for part in life:
        part.chunks[0].samples[0] += np.random.default_rng(0).normal(0, 300, part.chunks[0].samples.shape[1])
    assert train([*cued(2), *life], RECIPE).model.card.channels == FOUR


def test_everyday_signal_does_not_replace_rest():
    with pytest.raises(EdgeError, match="does not replace rest"):
        train([replace(b, kind="everyday") if b.label == "rest" else b for b in cued(2)], RECIPE)
