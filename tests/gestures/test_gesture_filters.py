"""The filters, measured with SciPy."""

import numpy as np
import pytest
from scipy import signal

from edge.gestures.filters import TICK_STEPS, build_filters, muscle_taps

RATES_HZ = [125, 128, 160, 200, 220, 250, 256, 500, 1000]


def gains(taps, hz, rate_hz):
    return np.abs(signal.freqz(taps, worN=np.array(hz, float), fs=rate_hz)[1])


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_muscle_band_passes_muscle_and_neither_blinks_nor_hum(rate_hz):
    taps = muscle_taps(rate_hz)
    assert gains(taps, range(22, min(110, rate_hz // 2)), rate_hz).mean() > 0.45
    assert gains(taps, [0], rate_hz) < 1e-12
    assert gains(taps, range(1, 13), rate_hz).max() < 0.01
    assert gains(taps, [49.95, 50, 50.05, 59.95, 60, 60.05], rate_hz).max() < 0.002
    assert gains(taps, [100, 120, 150, 180], rate_hz).max() < 0.02


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_course_passes_blinks_and_no_hum(rate_hz):
    taps = build_filters(rate_hz).matrix[:, 0]
    assert gains(taps, [0, 3], rate_hz).min() > 0.8
    assert gains(taps, [50, 60], rate_hz).max() < 0.002


def test_the_matrix_filters_as_a_convolution_does():
    matrix = build_filters(256).matrix
    samples = np.random.default_rng(0).normal(size=len(matrix))
    expected = signal.convolve(samples, muscle_taps(256), "valid")
    np.testing.assert_allclose((samples @ matrix)[2 * TICK_STEPS :], expected, atol=1e-9)
