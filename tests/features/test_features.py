"""Each feature against theory, and against a library that was written by others."""

import antropy
import numpy as np
import pytest
from PyEMD import EMD
from scipy import interpolate, linalg, signal, stats
from statsmodels.tsa.stattools import levinson_durbin
from support.signals import FOUR, eegmat, sine

from edge.features import bandpower, fractal, hilbert_huang, statistics
from edge.features.autoregression import levinson
from edge.features.covariance import DIAGONAL_LOADING, LogCovariance
from edge.features.extractor import Extractor
from edge.features.spectrum import Spectrum, focus_taper, tukey
from edge.quality.ocular import has_ocular_artefact
from edge.recipes.recipe import load_recipe, recipe_names

WHITE = np.random.default_rng(0).normal(size=(8, 4096))
COLOURED = signal.lfilter([1], [1, -1.2, 0.5], WHITE)
BANDS = ((4, 8), (8, 13), (13, 30))


def fractional_brownian_motion(dimension, rows=16, samples=1024):
    """Exact, from the Cholesky factor of its increments' covariance."""
    power, lags = 2 * (2 - dimension), np.arange(samples)
    covariance = ((lags + 1) ** power - 2 * lags**power + np.abs(lags - 1) ** power) / 2
    noise = np.random.default_rng(1).normal(size=(samples, rows))
    return np.cumsum(np.linalg.cholesky(linalg.toeplitz(covariance)) @ noise, axis=0).T


def test_the_higuchi_spectrum_of_a_monofractal_is_flat_at_its_dimension():
    spectrum = fractal.higuchi_spectrum(fractional_brownian_motion(1.67), [-30, -2.5, 0, 1, 5, 30], 16).mean(
        0
    )
    assert spectrum[1:-1] == pytest.approx([1.67] * 4, abs=0.02)
    assert np.ptp(spectrum) < 0.08


def test_higuchi_matches_antropy_at_order_one_and_takes_any_order():
    found = fractal.higuchi_spectrum(COLOURED, [1, 0, 1e-4, 1e6], 10)
    assert found[:, 0] == pytest.approx([antropy.higuchi_fd(row, 10) for row in COLOURED], abs=0.002)
    assert found[:, 1] == pytest.approx(found[:, 2], abs=1e-5) and np.isfinite(found).all()


def test_higuchi_follows_the_papers_formula_at_other_orders():
    row, lags = COLOURED[0, :200], np.arange(1, 9)

    def length(lag, start):
        return np.abs(np.diff(row[start::lag])).mean() * (len(row) - 1) / lag**2

    means = [stats.pmean([length(lag, start) for start in range(lag)], 4) for lag in lags]
    assert fractal.higuchi_spectrum(row[None], [4], 8)[0, 0] == pytest.approx(
        -np.polyfit(*np.log([lags, means]), 1)[0]
    )


def test_levinson_matches_the_process_and_statsmodels():
    coefficients, reflections = levinson(COLOURED + 100, 6)
    assert coefficients.mean(axis=0) == pytest.approx([1.2, -0.5, 0, 0, 0, 0], abs=0.03)
    _, expected, partial, *_ = levinson_durbin(COLOURED[0], 6)
    assert coefficients[0] == pytest.approx(expected) and reflections[0] == pytest.approx(partial[1:])


def test_dfa_is_a_half_for_noise_and_one_more_for_its_sum():
    assert fractal.dfa_exponent(WHITE).mean() == pytest.approx(0.5, abs=0.04)
    assert fractal.dfa_exponent(WHITE.cumsum(axis=1)).mean() == pytest.approx(1.5, abs=0.06)
    expected = np.mean([antropy.detrended_fluctuation(row) for row in WHITE])
    assert fractal.dfa_exponent(WHITE).mean() == pytest.approx(expected, abs=0.05)


def test_hjorth_matches_a_sine_and_antropy():
    expected = (100, 2 * np.sin(np.pi * 10 / 256), 1)
    assert statistics.hjorth(sine(10, 256, 4)[None])[0] == pytest.approx(expected, rel=0.005)
    assert pytest.approx(np.array(antropy.hjorth_params(COLOURED))) == statistics.hjorth(COLOURED)[:, 1:].T


def test_shape_statistics_match_scipy():
    skewed = np.exp(WHITE / 2)
    found = dict(zip(statistics.SHAPE, statistics.shape(skewed).T, strict=True))
    assert found["RMS"] == pytest.approx(np.sqrt((skewed**2).mean(axis=1)))
    assert found["skewness"] == pytest.approx(stats.skew(skewed, axis=1))
    assert found["kurtosis"] == pytest.approx(stats.kurtosis(skewed, axis=1, fisher=False))
    assert found["IQR"] == pytest.approx(stats.iqr(skewed, axis=1), rel=0.01)
    assert found["range"] == pytest.approx(np.ptp(skewed, axis=1))
    assert found["mode"].mean() == pytest.approx(np.exp(-0.25), abs=0.06)


def test_the_six_statistics_of_white_noise():
    step = 2 / np.sqrt(np.pi)
    expected = (5, 3, 3 * step, step, 3 * step, step)
    assert statistics.differences(5 + 3 * WHITE).mean(axis=0) == pytest.approx(expected, rel=0.02)


def summed(hz, density):
    return np.stack([density[..., (hz >= low) & (hz < high)].sum(-1) * hz[1] for low, high in BANDS], -1)


def test_band_powers_match_scipy():
    window = COLOURED[:, :512]
    expected = summed(*signal.periodogram(window, 128, signal.windows.tukey(512, 0.25), detrend=False))
    assert bandpower.band_powers(window, Spectrum(tukey(512), 128, BANDS)) == pytest.approx(expected)
    welch = bandpower.welch_band_powers(window, Spectrum(np.hanning(129)[:-1], 128, BANDS))
    assert welch == pytest.approx(summed(*signal.welch(window, 128, nperseg=128)))


def test_log_covariance_matches_scipy():
    window = np.cumsum(COLOURED[:3, :512], axis=0)
    hz, cross = signal.csd(window[:, None], window, 128, tukey(512), detrend=False)
    alpha = summed(hz, cross.real)[..., 1] * (1 + DIAGONAL_LOADING * np.eye(3))
    expected = (linalg.logm(alpha) * (np.sqrt(2) + (1 - np.sqrt(2)) * np.eye(3)))[np.triu_indices(3)]
    assert LogCovariance(Spectrum(tukey(512), 128, BANDS), 3)(window)[1] == pytest.approx(expected)


def test_asymmetry_is_left_less_right():
    extract = Extractor(load_recipe("par4"), ("C4", "Cz", "C3"))
    values = extract(np.array([sine(10, 250, 1, rms_uv) for rms_uv in (10, 99, 20)]))
    found = {f.sites: v for f, v in zip(extract.features, values, strict=True) if f.measure == "8-14 Hz"}
    assert found["C3", "C4"] == pytest.approx(0.6) and len(found) == 4


def test_envelopes_are_cubic_splines():
    row = signal.sosfilt(signal.butter(4, 0.3, output="sos"), WHITE[0])[:256]
    peaks = signal.argrelmax(row)[0]
    expected = interpolate.CubicSpline(peaks, row[peaks])(np.arange(64, 192))
    assert hilbert_huang.upper_envelopes(np.array([-row, row]))[1, 64:192] == pytest.approx(
        expected, abs=0.01
    )


def test_modes_sum_to_the_signal_and_part_two_tones_as_emd_signal_does():
    fast, slow = sine(25, 256, 1), sine(6, 256, 1, 20)
    window = np.array([fast + slow, COLOURED[0, :256], np.zeros(256), np.arange(256)])
    modes, middle = hilbert_huang.decompose(window), slice(32, -32)
    assert modes.sum(axis=0) == pytest.approx(window) and not modes[:-1, 2:].any()
    for ours, tone, theirs in zip(modes[:, 0], (fast, slow), EMD()(fast + slow), strict=False):
        assert np.corrcoef(ours[middle], [tone[middle], theirs[middle]])[0].min() > 0.99
    assert hilbert_huang.decompose(window[:1])[0, 0] == pytest.approx(modes[0, 0])


def test_hilbert_energy_lands_in_each_tones_band():
    energies = hilbert_huang.hilbert_energies((sine(20, 256, 2) + sine(6, 256, 2, 20))[None], 256, BANDS)[0]
    # The amplitude squared, for two seconds.
    assert energies == pytest.approx([1600, 0, 400], abs=120)


def test_the_ocular_filter_finds_real_blinks_and_lets_the_time_between_pass(data):
    raw = np.loadtxt(data / "formats/v6_blinks.txt", delimiter=",", skiprows=5, usecols=(1, 2)).T
    band = signal.sosfiltfilt(signal.butter(4, (2, 42), "bandpass", fs=250, output="sos"), raw)
    calm = eegmat(data, 0, ("Fp1", "Fp2"))[0][:, ::2]
    windows = np.split(calm[:, :20_000], 20, axis=1)
    blink = np.pad(band[:, 3400:3625], ((0, 0), (400, 375)))
    assert not any(has_ocular_artefact(window, 250) for window in windows)
    assert all(has_ocular_artefact(window + blink, 250) for window in windows)


@pytest.mark.parametrize("name", recipe_names())
def test_silent_and_bridged_channels_give_finite_features(name):
    recipe = load_recipe(name)
    extract, rows = Extractor(recipe, FOUR), 4 * max(len(recipe.bank), 1)
    for row in (np.zeros(recipe.window_samples), 1e4 * COLOURED[0, : recipe.window_samples]):
        assert len(extract(np.tile(row, (rows, 1)))) == len(extract.features)


def test_without_an_artefact_the_focus_is_scipys_tukey_window_on_the_newest_samples():
    assert focus_taper(np.ones(384), 192) == pytest.approx(
        np.pad(signal.windows.tukey(193, 0.25)[1:], (192, 0)), abs=0.07
    )


@pytest.mark.parametrize("spoiled", [range(0), range(300, 340), range(20, 60), range(100, 350)])
def test_the_focus_reaches_back_past_an_artefact_for_as_much_clean_signal(spoiled):
    clean, expected, gathered = np.ones(384), np.zeros(384), 0
    clean[spoiled] = 0
    for n in reversed(range(384)):
        if clean[n] and gathered < 192:
            gathered += 1
            expected[n] = np.sin(np.pi / 2 * min(192 - gathered, n, 383 - n, 24) / 24) ** 2
    assert focus_taper(clean, 192) == pytest.approx(expected)
    powers = np.abs(np.fft.rfft(WHITE[:, :384] * expected)) ** 2 / (expected @ expected)
    in_alpha = bandpower.band_powers(WHITE[:, :384], Spectrum(tukey(384), 128, ((8, 13),), 192), clean)
    assert in_alpha.ravel() == pytest.approx(2 * powers[:, 24:39].sum(axis=1) / 384)
