import numpy as np
import pytest
from scipy import signal
from support.signals import sine

from edge.dsp.filters import SectionFilter, TapFilter
from edge.engine.framer import Framer
from edge.recipes.recipe import load_recipe
from training.design import design_filters

RATES_HZ = (125, 128, 160, 200, 250, 256, 500, 512, 1000)


def stepwise(stage, samples):
    return np.hstack([stage(step).copy() for step in np.split(samples, samples.shape[1] // 32, axis=1)])


def test_section_filter_equals_scipy():
    sections = signal.butter(4, (2, 40), "bandpass", fs=128, output="sos")
    samples = np.random.default_rng(0).normal(size=(3, 640))
    assert stepwise(SectionFilter(sections, 3, 32), samples) == pytest.approx(
        signal.sosfilt(sections, samples)
    )


def test_tap_filter_equals_scipy():
    taps = np.random.default_rng(1).normal(size=101)
    samples = np.random.default_rng(0).normal(size=(3, 640))
    assert stepwise(TapFilter(tuple(taps), 3, 32), samples) == pytest.approx(signal.lfilter(taps, 1, samples))


def amplitude_after(added, rate_hz):
    """RMS of what `added` changes in the last window, on top of a signal that passes for EEG."""
    recipe, windows = load_recipe("default"), []
    for samples in (sine(10, rate_hz, 12, 30), sine(10, rate_hz, 12, 30) + added):
        framer = Framer(recipe, design_filters(recipe), ["Cz"], rate_hz)
        list(framer.push(samples[None]))
        windows.append(framer._window)
    return float(np.sqrt(np.mean(np.square(windows[1] - windows[0]))))


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_eeg_keeps_its_size_at_every_rate(rate_hz):
    assert amplitude_after(sine(20, rate_hz, 12), rate_hz) == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_is_removed(rate_hz, mains_hz):
    assert amplitude_after(sine(mains_hz, rate_hz, 12, 300), rate_hz) < 0.1


@pytest.mark.parametrize(("rate_hz", "tone_hz"), [(200, 90), (250, 110), (256, 100), (500, 138), (512, 246)])
def test_tones_above_nyquist_do_not_fold_into_the_bands(rate_hz, tone_hz):
    assert amplitude_after(sine(tone_hz, rate_hz, 12, 100), rate_hz) < 0.02


@pytest.mark.parametrize("rate_hz", [125, 250, 512])
def test_an_electrode_offset_leaves_no_trace(rate_hz):
    assert amplitude_after(60_000, rate_hz) < 1e-6
