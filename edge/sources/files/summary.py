"""What `edge inspect` says about a recording."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from edge.base.arrays import Chunk
from edge.engine.framer import MAX_SAMPLE_UV
from edge.sources.files.recording import Recording


class _Totals:
    """Running moments and gaps of the channels that share a rate."""

    def __init__(self, channels: int) -> None:
        self._origin_uv = np.full(channels, np.nan)
        self._moments = np.zeros((3, channels))
        self.samples = 0
        self.gaps: list[list[int]] = []

    def add(self, chunk: Chunk) -> None:
        self._add_gap(self.samples, chunk.lost_samples)
        self.samples += chunk.lost_samples
        valid = np.abs(chunk.samples) < MAX_SAMPLE_UV
        edges = np.flatnonzero(np.diff(~valid.all(axis=0), prepend=False, append=False)).tolist()
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            self._add_gap(self.samples + start, stop - start)
        self.samples += chunk.samples.shape[1]
        # Measured from each channel's first value, so that a DC offset costs no precision.
        firsts = np.where(
            valid.any(axis=1), chunk.samples[np.arange(len(valid)), valid.argmax(axis=1)], np.nan
        )
        self._origin_uv = np.where(np.isnan(self._origin_uv), firsts, self._origin_uv)
        centred = np.where(valid, chunk.samples - self._origin_uv[:, None], 0)
        self._moments += [valid.sum(axis=1), centred.sum(axis=1), np.square(centred).sum(axis=1)]

    def _add_gap(self, start: int, count: int) -> None:
        if count and self.gaps and sum(self.gaps[-1]) == start:
            self.gaps[-1][1] += count
        elif count:
            self.gaps.append([start, count])

    def rms_uv(self) -> list[float]:
        mean, square = self._moments[1:] / np.maximum(self._moments[0], 1)
        return np.sqrt(np.maximum(square - mean**2, 0)).round(3).tolist()


def summarise(
    recording: Recording, watch: Callable[[Iterator[Chunk]], Iterator[Chunk]] = iter
) -> dict[str, Any]:
    """`watch` may wrap the chunks, to show progress."""
    rms_uv: dict[int, float] = {}
    main_hz = recording.rate_hz
    for rate_hz in sorted(set(recording.rates_hz), key=lambda rate: rate == main_hz):
        rows = [row for row, rate in enumerate(recording.rates_hz) if rate == rate_hz]
        totals = _Totals(len(rows))
        for chunk in watch(recording.chunks(rows)):
            totals.add(chunk)
        rms_uv |= dict(zip(rows, totals.rms_uv(), strict=True))
    return {
        "format": recording.format,
        "rate": main_hz,
        "seconds": round(totals.samples / main_hz, 3),
        "channels": list(recording.channels),
        "rates": list(recording.rates_hz),
        "rms_uv": [rms_uv[row] for row in sorted(rms_uv)],
        "gaps": [
            {"t": round(start / main_hz, 3), "seconds": round(count / main_hz, 3), "samples": count}
            for start, count in totals.gaps
        ],
        "marks": dict(Counter(mark.text for mark in recording.marks).most_common(50)),
        "notes": recording.notes,
    }
