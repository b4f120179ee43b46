"""A real Muse recording as a wearer, who can do a task and clench on request."""

import numpy as np
from scipy.signal import resample_poly
from support.biting_muse import EVERY_SECONDS, RATE_HZ, read, with_bites
from support.signals import splice, write_bdf

from edge.base.sites import MONTAGES

SITES = MONTAGES["muse"]
_BLOCK_SECONDS = 26


def _doing_the_task(samples):
    """The recordings hold no task, so one is composed: alpha doubles."""
    hz = np.fft.rfftfreq(samples.shape[1], 1 / RATE_HZ)
    return np.fft.irfft(np.fft.rfft(samples) * np.interp(hz, [7, 8, 12, 13], [1, 2, 2, 1]), samples.shape[1])


def _cut(samples, start_seconds, seconds):
    return samples[:, start_seconds * RATE_HZ : (start_seconds + seconds) * RATE_HZ]


def _recordings(data):
    return [read(path) for path in sorted((data / "raw/muse").glob("*.edf"))[:2]]


def calibration_blocks(data, folder):
    """Arguments for `edge train`, from the first of the person's two recordings."""
    first, _ = _recordings(data)
    for number in range(8):
        block = _cut(first, 5 + number * _BLOCK_SECONDS, _BLOCK_SECONDS)
        label, block = ("task", _doing_the_task(block)) if number % 4 in (1, 2) else ("rest", block)
        yield f"{label}={write_bdf(folder / f'{number}.bdf', block, SITES, RATE_HZ)}"


class Wearer:
    """A headset's signal: 72 s of the second recording, with its blinks, over and over."""

    def __init__(self, data, rate_hz):
        first, second = _recordings(data)
        bites = _cut(with_bites(data) - first, EVERY_SECONDS - 1, 5)
        task = _doing_the_task(_cut(second, 51, 12))
        scene = splice(_cut(second, 79, 8), task, _cut(second, 57, 5) + bites)
        self._rest, self._scene = (
            resample_poly(samples, rate_hz, RATE_HZ, axis=1, padtype="line")
            for samples in (_cut(second, 39, 72), splice(scene, _cut(second, 62, 20)))
        )
        self._ahead = self._rest
        self._is_asked = False

    def perform(self):
        """Rest, the task for 12 s, and a triple clench."""
        self._is_asked = True

    def __call__(self, count):
        if self._is_asked:
            self._ahead, self._is_asked = splice(self._ahead[:, :1], self._scene), False
        if self._ahead.shape[1] <= count:
            self._ahead = splice(self._ahead, self._rest)
        samples, self._ahead = self._ahead[:, :count], self._ahead[:, count:]
        return samples
