"""The annotations of EDF+ and BDF+: marks, each record's time, and eeg-edge's own word of lost samples."""

import re

from edge.base.arrays import Array
from edge.sources.files.recording import Mark

# Annotations with which eeg-edge's own continuous files say that samples were lost, or are only filling.
GAP_MARK, PADDING_MARK = "BAD_gap", "BAD_padding"
_ANNOTATION = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)")
# A record that is late by less than this share of its length shows an uneven clock, and no gap.
_DRIFT_SHARE = 0.01


def _decoded(words: bytes) -> str:
    try:
        return words.decode()
    except UnicodeDecodeError:
        return words.decode("latin-1")


class AnnotationReader:
    """Seconds are the header's, whatever rate the user gives."""

    def __init__(self, marks: list[Mark], rate_hz: float, per_record: int) -> None:
        self._marks, self._rate_hz, self._per_record = marks, rate_hz, per_record
        self._first_onset: float | None = None
        self._offset_seconds = 0.0
        # The losses that the file's own times leave out.
        self._unstamped_samples = 0

    def read(self, texts: Array, first_record: int, lost: Array) -> int:
        """Takes a row of bytes for each record. Notes gaps in `lost`; returns how many samples are real."""
        end = len(lost)
        for record, text in enumerate(texts):
            for order, (onset, duration, words) in enumerate(_ANNOTATION.findall(text.tobytes())):
                keeps_time = order == 0 and words.startswith(b"\x14")
                if self._first_onset is None:
                    self._first_onset = float(onset) if keeps_time and not first_record + record else 0.0
                seconds = float(onset) - self._first_onset
                sample = round(seconds * self._rate_hz) - first_record * self._per_record
                if keeps_time:
                    lost[record * self._per_record] += self._missing_before(seconds, first_record + record)
                for word in filter(None, _decoded(words).split("\x14")):
                    if gap := re.fullmatch(rf"{GAP_MARK} (\d{{1,12}})", word):
                        lost[min(max(sample, 0), len(lost) - 1)] += int(gap[1])
                        self._unstamped_samples += int(gap[1])
                    elif word == PADDING_MARK:
                        end = max(sample, 0)
                    else:
                        at_seconds = seconds + self._unstamped_samples / self._rate_hz
                        self._marks.append(Mark(at_seconds, float(duration or 0) or None, word))
        return end

    def _missing_before(self, seconds: float, record: int) -> int:
        """Also in a file that calls itself continuous."""
        offset_seconds = seconds - record * self._per_record / self._rate_hz
        late = (offset_seconds - self._offset_seconds) * self._rate_hz
        self._offset_seconds = offset_seconds
        return round(late) if late > _DRIFT_SHARE * self._per_record else 0
