import numpy as np
import pytest
from support.disturbances import with_artefacts
from support.signals import FOUR, TASKS, perform, run, sine

from edge.engine import Engine
from edge.recipes.recipe import load_recipe
from edge.sources.boards import CYTON_LIMITS_UV, MUSE_LIMITS_UV
from edge.sources.simulated.wearer import Wearer
from training.train import train

NOISE = np.random.default_rng(0).normal(size=(4, 5000))
DEAD = {
    "zeros": 0 * NOISE,
    "constant": 0 * NOISE + 1234.5,
    "railed": 0 * NOISE + 187_500,
    "rail to rail": np.sign(sine(3, 250, 20)) * 187_500 + 0 * NOISE,
    "50 Hz": sine(50, 250, 20, 100) + 0 * NOISE,
    "60 Hz with a little noise": sine(60, 250, 20, 500) + 0.5 * NOISE,
    "faint noise": 2 * NOISE,
    "noise the size of EEG": 20 * NOISE,
    "loud noise": 300 * NOISE,
}


@pytest.mark.parametrize("lead_seconds", [0, 12])
@pytest.mark.parametrize("kind", DEAD)
def test_signal_that_is_no_eeg_is_said_to_be_so_within_5_s(model, kind, lead_seconds):
    samples = np.hstack([perform(("rest", 12))[:, : lead_seconds * 250], DEAD[kind]])
    frames = run(model, samples, limits_uv=CYTON_LIMITS_UV)
    assert {frame.state for frame in frames if frame.t >= lead_seconds + 5} <= {"not_worn", "poor_signal"}
    assert frames[-1].causes and not any(frame.activated for frame in frames)


@pytest.mark.parametrize(("kind", "word"), [("zeros", "flat"), ("railed", "railed"), ("50 Hz", "mains")])
def test_one_bad_site_is_named_and_the_state_returns_with_it(model, kind, word):
    samples = perform(("rest", 40))
    samples[2, 2500:5000] = DEAD[kind][0, :2500]
    spared = run(model, samples, limits_uv=CYTON_LIMITS_UV)
    assert {frame.state for frame in spared if frame.t >= 10} == {"rest"}
    frames = {f.t: f for f in run(model.with_card(spares=()), samples, limits_uv=CYTON_LIMITS_UV)}
    assert (frames[15].state, frames[15].causes, frames[15].probabilities) == (
        "poor_signal",
        {"O2": word},
        None,
    )
    assert frames[40].state == "rest"


def test_each_board_rails_at_its_own_limit(model):
    samples = perform(("rest", 10))
    samples = (samples - samples.mean(axis=1, keepdims=True) + 1005).clip(*MUSE_LIMITS_UV)
    assert "railed" in run(model, samples, limits_uv=MUSE_LIMITS_UV)[-1].causes.values()
    assert "railed" not in run(model, samples, limits_uv=CYTON_LIMITS_UV)[-1].causes.values()


def test_lasting_loss_is_poor_signal(model):
    engine = Engine(model, 250)
    frames = [
        frame for second in np.split(perform(("rest", 8)), 8, axis=1) for frame in engine.push(second, 50)
    ]
    assert (frames[-1].state, frames[-1].causes["F8"]) == ("poor_signal", "lost_samples")


def test_real_blinks_and_clenches_activate_nothing_and_hide_no_arithmetic(data):
    trials = [with_artefacts(data, person, ("Fp1", "Fp2")) for person in (0, 1, 3, 4, 6, 7)]
    assert not any(trial["blinks fire"] or trial["clenches fire"] or trial["poor signal"] for trial in trials)
    assert (
        sum(trial["detected with blinks"] for trial in trials)
        >= sum(trial["detected"] for trial in trials) - 1
        >= 4
    )


def with_tone(rms_uv):
    return perform(("rest", 30)) + np.where(np.arange(7500) > 2500, sine(22, 250, 30, rms_uv), 0)


def test_a_frame_unlike_the_calibration_is_uncertain_and_no_task():
    model = train(Wearer(FOUR, 250, seed=1).blocks(TASKS * 4, 20), load_recipe("covariance")).model
    frames = run(model, with_tone(25))
    assert frames[-1].state == "uncertain" and frames[-1].probabilities
    assert not any(frame.activated for frame in frames)


@pytest.mark.parametrize(("rms_uv", "at_first"), [(25, "rest"), (60, "uncertain")])
def test_the_default_gets_used_to_a_steady_tone_on_top_of_rest(model, rms_uv, at_first):
    frames = {frame.t: frame for frame in run(model, with_tone(rms_uv))}
    assert (frames[14].state, frames[30].state) == (at_first, "rest")
    assert not any(frame.activated for frame in frames.values())


@pytest.mark.parametrize("hz", [6, 10, 22])
def test_a_tone_without_eeg_never_gets_a_state(model, hz):
    samples = np.hstack([perform(("rest", 10)), sine(hz, 250, 120, 20) + np.tile(0.2 * NOISE, 6)])
    frames = run(model, samples)
    assert not {frame.state for frame in frames if frame.t >= 15} & set(TASKS)
    assert not any(frame.activated for frame in frames)
