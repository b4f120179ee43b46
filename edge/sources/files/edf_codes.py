"""The signals of an EDF or BDF file that hold codes and not volts: markers, and Emotiv's bookkeeping."""

import re

import numpy as np

from edge.base.arrays import Array
from edge.sources.files.edf_header import Header
from edge.sources.files.marks import MarkerTrack, marker_text
from edge.sources.timeline import Batch

_TRIGGER = re.compile(r"(?i)status|markers?|triggers?|stim|sti ?0?14")
# A BioSemi's unused trigger lines stay high.
_IDLE_HIGH = 0xFF00


class CodeChannels:
    def __init__(self, header: Header, first_records: Array) -> None:
        self._header = header
        labels = [signal.label.lower().removeprefix("eeg.") for signal in header.signals]

        def find(label: str) -> int | None:
            return labels.index(label) if label in labels else None

        found = [n for n, label in enumerate(labels) if _TRIGGER.fullmatch(label)]
        # Of several, one that is in use.
        triggers = iter(sorted(found, key=lambda n: not np.ptp(self._codes(first_records, n))))
        self._marker = next(triggers, None) if find("markervalueint") is None else find("markervalueint")
        self._mark_number, self._invented = find("markerindex"), find("interpolated")
        self._counter, self._seconds, self._millis = map(find, ("counter", "time_stamp_s", "time_stamp_ms"))
        self.used = {
            self._marker,
            self._mark_number,
            self._invented,
            self._counter,
            self._seconds,
            self._millis,
        }

    def _codes(self, records: Array, number: int) -> Array:
        """Writers put codes beyond the range that their header states, so nothing is clipped to it."""
        header, signal = self._header, self._header.signals[number]
        parts = header.columns(records, number).reshape(-1, 3 if header.is_bdf else 2).astype(int)
        codes = parts[:, 0] + 256 * parts[:, 1]
        (least, most), (low, high) = signal.digital, signal.physical
        # BioSemi keeps its own status above the low 16 bits.
        if most <= least or high == low or (header.is_bdf and _TRIGGER.fullmatch(signal.label)):
            return np.where(codes == _IDLE_HIGH, 0, codes)
        if header.is_bdf:
            codes += parts[:, 2].astype(np.int8).astype(int) << 16
        elif least < 0:
            codes = codes.astype(np.int16).astype(int)
        gain = (high - low) / (most - least)
        values = low + (codes - least) * gain
        values[np.abs(values) < 0.51 * abs(gain)] = 0
        return (
            np.where(np.abs(values - values.round()) <= 0.99 * abs(gain), values.round(), values.round(6))
            + 0.0
        )

    def _beside(self, records: Array, number: int | None, per_record: int) -> Array | None:
        """A signal's codes, if there is one for each of the samples."""
        fits = number is not None and self._header.signals[number].samples_per_record == per_record
        return self._codes(records, number).round() if fits and number is not None else None

    def is_invented(self, records: Array, per_record: int) -> Array:
        flags = self._beside(records, self._invented, per_record)
        return np.empty(0, dtype=int) if flags is None else flags > 0

    def witnesses(self, records: Array, per_record: int, end: int | None = None) -> Batch:
        """Times and counters of the first `end` samples, without values."""
        seconds, millis, counters = (
            self._beside(records, n, per_record) for n in (self._seconds, self._millis, self._counter)
        )
        times = None if seconds is None or millis is None else (seconds + millis / 1000)[:end]
        return Batch(times, None if counters is None else counters[:end], np.empty((0, 0)))

    def read_marks(self, records: Array, track: MarkerTrack, seconds: Array) -> None:
        """`seconds` are those of the samples, whose rate the marker channel need not share."""
        if self._marker is None:
            return
        values, inverse = np.unique(self._codes(records, self._marker), return_inverse=True)
        codes = np.array(track.encode([marker_text(value) for value in values.tolist()]))[inverse]
        numbers = self._beside(records, self._mark_number, len(codes) // len(records))
        track.push(codes, seconds[np.arange(len(codes)) * len(seconds) // len(codes)], numbers)
