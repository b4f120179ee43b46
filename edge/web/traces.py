"""The last seconds of each site as a person can read them: a filtered trace, and the power in each band."""

from typing import Any

import numpy as np

from edge.base.arrays import Array
from edge.sources.stream import StreamInfo

SHOWN_SECONDS, SHOWN_HZ = 4, 100
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 40)}


class Traces:
    def __init__(self, info: StreamInfo) -> None:
        self._sites, self._count = info.sites, round(SHOWN_SECONDS * info.rate_hz)
        self._samples: Array = np.empty((len(info.sites), 0))

    def push(self, samples: Array) -> None:
        self._samples = np.hstack([self._samples, np.nan_to_num(samples)])[:, -self._count :]

    def picture(self) -> dict[str, Any] | None:
        """Traces in µV from 1 to 40 Hz, and each site's band powers in µV²."""
        if not (held := self._samples.shape[1]):
            return None
        samples = self._samples - self._samples.mean(axis=1, keepdims=True)
        samples = np.pad(samples, ((0, 0), (self._count - held, 0)))
        # With its mirror image, the window has no step at its ends for the filter to ring on.
        spectrum = np.fft.rfft(np.hstack([samples, samples[:, ::-1]]), norm="forward")
        hz = np.arange(spectrum.shape[1]) / (2 * SHOWN_SECONDS)
        passed = spectrum * np.interp(hz, (0.5, 1, 40, 45), (0, 1, 1, 0))
        traces = np.fft.irfft(passed, 2 * SHOWN_SECONDS * SHOWN_HZ, norm="forward")[
            :, : SHOWN_SECONDS * SHOWN_HZ
        ]
        power = 2 * np.abs(spectrum) ** 2
        return {
            "seconds": SHOWN_SECONDS,
            "sites": self._sites,
            "microvolts": traces.round().astype(int).tolist(),
            "bands": [
                {
                    "name": name,
                    "hz": (low, high),
                    "power": power[:, (low <= hz) & (hz < high)].sum(axis=1).round(1).tolist(),
                }
                for name, (low, high) in BANDS_HZ.items()
            ],
        }
