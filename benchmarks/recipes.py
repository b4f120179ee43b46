"""The published methods' speed: beside the libraries that compute the same, and against each one's hop."""

import common
import numpy as np
from common import FOUR, RATE_HZ
from mne_features import univariate
from PyEMD import EMD
from scipy import signal

from edge.admin.bench import frame_seconds, time_frames
from edge.base.sites import MONTAGES
from edge.features.extractor import Extractor
from edge.recipes.recipe import load_recipe, recipe_names
from edge.sources.simulated.wearer import Wearer

EMOTIV = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")


def filtered(sites: tuple[str, ...], rate_hz: int, seconds: int, low_hz: float) -> np.ndarray:
    samples = Wearer(sites, rate_hz, seed=1).read(seconds * rate_hz)
    return signal.sosfiltfilt(signal.butter(4, (low_hz, 40), "bandpass", fs=rate_hz, output="sos"), samples)


window, extract = filtered(FOUR, 128, 4, 2).copy(), Extractor(load_recipe("wang"), FOUR)


def mne_features() -> None:
    univariate.compute_pow_freq_bands(128.0, window, np.array([2.0, 4, 8, 12, 18, 30, 42]))
    for name in ("higuchi_fd", "hjorth_mobility", "hjorth_complexity", "mean", "std", "skewness", "kurtosis"):
        getattr(univariate, f"compute_{name}")(window)


share = common.race(
    {
        "wang's features": lambda: common.time_calls(lambda: extract(window), 20),
        "mne-features: band powers, Higuchi, Hjorth, statistics": lambda: common.time_calls(mne_features, 20),
    }
)
common.judge("Share of mne-features' time", share, 1 / 3)

forehead = MONTAGES["prefrontal"]
chai, seconds = common.simulated_model("chai", forehead), np.split(filtered(forehead, 256, 5, 0.1), 5, axis=1)
share = common.race(
    {
        "chai, raw samples to decision": lambda: frame_seconds(chai, RATE_HZ, 20),
        "EMD-signal, decomposition alone": lambda: [
            common.time_calls(lambda second=second: [EMD()(row) for row in second], 1)[0]
            for second in seconds
        ],
    }
)
common.judge("Share of EMD-signal's time", share, 1 / 5)

for name, sites in [*((name, FOUR) for name in recipe_names()), ("wang", EMOTIV)]:
    ms = time_frames(common.simulated_model(name, sites), RATE_HZ)
    common.judge(f"{name} on {len(sites)} sites, p99 in % of the hop", 100 * ms["p99"] / ms["budget"], 4)
