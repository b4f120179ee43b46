from dataclasses import replace

import numpy as np
import pytest
from support.disturbances import block
from support.signals import FOUR, TASKS, changes, perform, run

from edge.engine import Engine
from edge.engine.adapt import adapt
from edge.engine.framer import Framer
from edge.recipes.recipe import load_recipe
from edge.sources.boards import CYTON_LIMITS_UV
from edge.sources.simulated.wearer import Wearer
from training.train import train


def watch(model, samples):
    """By time, each frame and the sites that were left out after it."""
    engine, frames, left_out = Engine(model, 250, limits_uv=CYTON_LIMITS_UV), {}, {}
    for part in np.array_split(samples, samples.shape[1] // 25, axis=1):
        for frame in engine.push(part):
            frames[frame.t], left_out[frame.t] = frame, engine.left_out
    return frames, left_out


@pytest.mark.parametrize("level_uv", [0, 187_500])
@pytest.mark.parametrize("row", range(4))
def test_a_dead_site_is_left_out_and_comes_back_without_a_change_of_state(model, row, level_uv):
    samples = perform(("rest", 60))
    samples[row, 2500:7500] = level_uv
    frames, left_out = watch(model, samples)
    assert [left_out[t] for t in (10, 12, 30, 45)] == [(), (FOUR[row],), (FOUR[row],), ()]
    assert {frame.state for t, frame in frames.items() if t >= 8} == {"rest"}
    assert frames[20].probabilities and not any(frame.activated for frame in frames.values())


def test_a_spare_catches_the_task_and_a_running_task_outlives_both_switches(model):
    samples = perform(("rest", 20), ("arithmetic", 50), ("rest", 10))
    samples[0, 2500:7500] = samples[0, 11_250:12_500] = 0
    frames, left_out = watch(model, samples)
    assert [left_out[t] for t in (25, 44, 48, 65)] == [("F8",), (), ("F8",), ()]
    assert {frame.state for t, frame in frames.items() if 25 <= t <= 70} == {"arithmetic"}
    assert sum(frame.activated for frame in frames.values()) == 1 and frames[80].state == "rest"


def test_a_passing_fault_beside_a_site_that_is_left_out_is_no_poor_signal(model):
    samples = perform(("rest", 30))
    samples[2, 1500:] = 0
    samples[0, 5000:5125] = samples[0, 5000]
    frames, left_out = watch(model, samples)
    assert (left_out[21], frames[21].probabilities) == (("O2",), None)
    assert {frame.state for t, frame in frames.items() if t >= 10} == {"rest"}


def test_a_second_failing_site_is_poor_signal_only_until_its_window_is_clean(model):
    samples = perform(("rest", 30))
    samples[2, 1500:] = 0
    samples[0, 5000:5750] = samples[0, 5000]
    frames = watch(model, samples)[0]
    assert (frames[22].state, frames[22].causes) == ("poor_signal", {"F8": "flat", "O2": "flat"})
    assert frames[29].state == "rest"


def test_a_spare_gives_what_its_own_model_gives_on_the_other_sites(model):
    samples = perform(("rest", 10), ("arithmetic", 10))
    (spare,) = (spare for spare in model.card.spares if spare.without == ("O2",))
    alone = run(spare.load(), samples[[0, 1, 3]])[-1]
    samples[2] = 0
    assert run(model, samples)[-1].probabilities == pytest.approx(alone.probabilities)


def test_chunk_size_does_not_change_the_frames_around_a_switch(model):
    samples = perform(("rest", 30))
    samples[2, 1500:3000] = 0
    assert list(watch(model, samples)[0].values()) == run(model, samples, limits_uv=CYTON_LIMITS_UV)


def test_heeding_fewer_rows_masks_the_window_as_if_the_others_had_never_been(model):
    samples, card = perform(("rest", 12)), model.card
    samples[0, 2250:2325] += 300 * np.hanning(75)
    samples[2, 2000:] = 0
    whole = Framer(card.recipe, card.coefficients, FOUR, 250)
    assert list(whole.push(samples[:, :2500]))[-1].window is None
    whole.heed_only([0, 1, 3])
    fewer = Framer(card.recipe, card.coefficients, ("F8", "F3", "AF3"), 250)
    list(fewer.push(samples[[0, 1, 3], :2500]))
    first, expected = next(whole.push(samples[:, 2500:])), next(fewer.push(samples[[0, 1, 3], 2500:]))
    assert first.mask.min() == pytest.approx(0) and first.mask == pytest.approx(expected.mask)


def test_a_model_whose_other_sites_do_not_suffice_says_poor_signal():
    sites = "F3", "O2"
    blocks = Wearer(sites, 250, seed=1).blocks(["rest"] * 8, 15)
    for own, closed in zip(
        blocks[1::2], Wearer(sites, 250, seed=3).blocks(["eyes_closed"] * 4, 15), strict=True
    ):
        own.chunks[0].samples[1] = closed.chunks[0].samples[1]
    model = train(
        [replace(b, label=TASKS[n % 2]) for n, b in enumerate(blocks)], load_recipe("default")
    ).model
    assert model.card.validation.spares == (("F3",),)
    samples = perform(("rest", 20), sites=sites)
    samples[1, 2500:] = 0
    frames, left_out = watch(model, samples)
    assert (frames[20].state, frames[20].causes, left_out[20]) == ("poor_signal", {"O2": "flat"}, ())


def test_taking_the_headset_off_while_a_spare_runs_is_not_worn(model):
    samples = perform(("rest", 25))
    samples[2, 1500:] = samples[:, 5000:] = 0
    frames, left_out = watch(model, samples)
    assert (frames[19].state, frames[22].state, left_out[22]) == ("rest", "not_worn", ())


def test_a_site_that_gives_no_numbers_is_not_said_to_be_done_without(model):
    samples, engine = perform(("rest", 12)), Engine(model, 250)
    samples[2, 1500:] = np.nan
    assert (engine.push(samples)[-1].state, engine.left_out) == ("poor_signal", ())


def test_a_quick_calibration_recentres_the_spares(model):
    gains = np.array([[0.5], [2.0], [1.0], [0.6]])
    adapted = adapt(model, [block("rest", gains * perform(("rest", 40), seed=4), FOUR, 250)])
    (spare,) = (spare.load() for spare in adapted.card.spares if spare.without == ("O2",))
    assert spare.card.baseline.gains == pytest.approx([2, 0.5, 1 / 0.6], rel=0.15)
    samples = gains * perform(("rest", 15), ("arithmetic", 15), ("rest", 10))
    samples[2] = 0
    assert changes(frame.state for frame in run(adapted, samples)) == ["rest", "arithmetic", "rest"]
