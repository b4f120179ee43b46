"""Writing BDF+ a second at a time, so that a crash costs at most that second.

edfio writes only whole files. Losses are annotations in a continuous file, since MNE reads no other kind.
"""

import math
import os
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from edge.base.arrays import Array, Chunk
from edge.base.sites import position
from edge.base.storage import PRIVATE_FILE_MODE, sync_folder
from edge.engine.gaps import MAX_LOST_SHARE
from edge.sources.files.edf_annotations import GAP_MARK, PADDING_MARK
from edge.sources.files.edf_header import Header, SignalHeader, write_header
from edge.sources.files.patching import Patcher
from edge.sources.stream import StreamInfo

MAX_MARK_BYTES = 120
# The named site had lost samples here, and estimates stand in.
PATCH_MARK = "BAD_estimated"
_DIGITAL = (-(2**23) + 1, 2**23 - 1)
_WIDEST_UV = (-1_000_000.0, 1_000_000.0)
_OTHER_ANNOTATION_BYTES = 480
_GAP_BYTES = 33
# Single samples lost at the highest share that the engine fills, and room for chance.
_GAPS_PER_SAMPLE = MAX_LOST_SHARE + 0.1
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def _annotation(text: str, onset_seconds: float, duration_seconds: float | None = None) -> bytes:
    duration = f"\x15{duration_seconds:.6f}" if duration_seconds else ""
    return f"+{onset_seconds:.6f}{duration}\x14{text}\x14\0".encode()


def _runs(samples: Array, flags: Array) -> list[Array]:
    """Cut wherever `flags`, one for each column, change."""
    return np.split(samples, np.flatnonzero(np.diff(flags)) + 1, axis=1)


class BdfWriter:
    """Never overwrites a file. Use it as a context manager."""

    def __init__(self, path: Path, info: StreamInfo) -> None:
        self._rate_hz, self._per_record = info.rate_hz, round(info.rate_hz)
        self._sites, self._patch = info.sites, Patcher(len(info.sites), self._per_record)
        self._limits_uv = info.limits_uv or _WIDEST_UV
        self._max_gaps = math.ceil(_GAPS_PER_SAMPLE * self._per_record)
        self._annotation_bytes = _OTHER_ANNOTATION_BYTES + _GAP_BYTES * self._max_gaps
        labels = [site if position(site) else f"EEG {site}" for site in info.sites]
        signals = [SignalHeader(label, "uV", self._limits_uv, _DIGITAL, self._per_record) for label in labels]
        signals.append(
            SignalHeader("BDF Annotations", "", (-1, 1), (-(2**23), 2**23 - 1), self._annotation_bytes // 3)
        )
        self._header = Header(True, -1, self._per_record / info.rate_hz, tuple(signals))
        self._started = datetime.now()
        self._pending = np.empty((len(labels), 0))
        # Samples lost before each pending one that follows a gap, by its index.
        self._gaps: dict[int, int] = {}
        self._marks: list[bytes] = []
        self._records = 0
        self._file = open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, PRIVATE_FILE_MODE), "wb")  # noqa: SIM115
        os.fchmod(self._file.fileno(), PRIVATE_FILE_MODE)
        self._write_header(-1)
        sync_folder(path.parent)

    def __enter__(self) -> "BdfWriter":
        return self

    def __exit__(self, *_: object) -> None:
        with self._file:
            if self._pending.size or self._marks or not self._records:
                padding = _annotation(
                    PADDING_MARK,
                    self.seconds,
                    self._header.record_seconds - self._pending.shape[1] / self._rate_hz,
                )
                self._marks.insert(0, padding)
                self._write_record()
            self._file.seek(0)
            self._write_header(self._records)

    @property
    def seconds(self) -> float:
        """Of the samples taken so far."""
        return (self._records * self._per_record + self._pending.shape[1]) / self._rate_hz

    def mark(self, text: str, onset_seconds: float, duration_seconds: float | None = None) -> None:
        printable = "".join(filter(str.isprintable, text)).encode()[:MAX_MARK_BYTES].decode(errors="ignore")
        self._marks.append(_annotation(printable, onset_seconds, duration_seconds))

    def write(self, chunk: Chunk) -> None:
        self._lose(chunk.lost_samples)
        for run in _runs(chunk.samples, np.asarray(np.isfinite(chunk.samples).any(axis=0))):
            if not np.isfinite(run).any():
                self._lose(run.shape[1])
                continue
            step = max(self._per_record // 4, 1)
            for start in range(0, run.shape[1], step):
                self._write_patched(run[:, start : start + step])

    def _write_patched(self, samples: Array) -> None:
        patched = self._patch(samples)
        is_whole = np.asarray(np.isfinite(patched).all(axis=0))
        if is_whole.all():
            for site, row in zip(self._sites, samples, strict=True):
                if len(lost := np.flatnonzero(~np.isfinite(row))):
                    onset_seconds = self.seconds + lost[0] / self._rate_hz
                    self.mark(f"{PATCH_MARK} {site}", onset_seconds, (lost[-1] + 1 - lost[0]) / self._rate_hz)
        for run in _runs(patched, is_whole):
            if np.isfinite(run).all():
                self._append(run)
            else:
                self._lose(run.shape[1])

    def _lose(self, count: int) -> None:
        if not count:
            return
        at = self._pending.shape[1]
        if len(self._gaps) >= self._max_gaps:
            # There is no room for another annotation, so the scrap since the last gap joins it.
            count, at = count + at - max(self._gaps), max(self._gaps)
            self._pending = self._pending[:, :at]
        self._gaps[at] = self._gaps.get(at, 0) + count

    def _append(self, samples: Array) -> None:
        self._pending = np.hstack([self._pending, samples])
        while self._pending.shape[1] >= self._per_record:
            self._write_record()

    def _write_record(self) -> None:
        samples, self._pending = np.split(self._pending, [self._per_record], axis=1)
        missing = ((0, 0), (0, self._per_record - samples.shape[1]))
        samples = np.pad(samples, missing, mode="edge" if samples.size else "constant")
        steps = np.interp(samples, self._limits_uv, _DIGITAL).round().astype("<i4", order="C")
        first = self._records * self._per_record
        text = _annotation("", first / self._rate_hz)
        for at, count in self._gaps.items():
            text += _annotation(f"{GAP_MARK} {count}", (first + at) / self._rate_hz)
        while self._marks and len(text) + len(self._marks[0]) <= self._annotation_bytes:
            text += self._marks.pop(0)
        self._gaps = {}
        self._store(
            steps.view(np.uint8).reshape(-1, 4)[:, :3].tobytes() + text.ljust(self._annotation_bytes, b"\0")
        )
        self._records += 1

    def _write_header(self, records: int) -> None:
        day = self._started
        recording = f"Startdate {day:%d}-{_MONTHS[day.month - 1]}-{day:%Y} X X eeg-edge"
        header = replace(self._header, records=records)
        self._store(write_header(header, recording=recording, started=f"{day:%d.%m.%y%H.%M.%S}"))

    def _store(self, content: bytes) -> None:
        self._file.write(content)
        self._file.flush()
        os.fsync(self._file.fileno())
