"""XDF, as LabRecorder writes it. pyxdf reads it in one go, so the samples wait in a temporary file."""

import io
import logging
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyxdf

from edge.base.arrays import Array, Chunk
from edge.errors import EdgeError
from edge.sources.channels import unit_in_uv
from edge.sources.counter import fitting_rule, split_at_losses
from edge.sources.described import Described
from edge.sources.files.marks import MAX_MARKS, MarkPlacer, marker_text
from edge.sources.files.recording import MAX_FILE_RATE_HZ, ReadOptions, Recording
from edge.sources.files.xdf_index import WholeChunks, read_index
from edge.sources.timeline import Batch, Clues, Timeline

MIN_EEG_RATE_HZ = 50
# Below this, swings are volts and not µV.
MIN_SWING_UV = 0.005
# However even they look, a stream's times are those of a busy computer.
MIN_GAP_SECONDS = 0.04
_BATCH_SAMPLES = 4096


def _marks_of(described: Described, stream: dict[str, Any]) -> Iterator[tuple[float, str]]:
    """At a regular rate a value stays until it changes, and 0 is no mark. Otherwise each sample is one."""
    column, last = described.find(r".*value") or 0, ""
    for time, row in zip(stream["time_stamps"], stream["time_series"], strict=False):
        text = row[column] if described.is_text else marker_text(float(row[column])) or "0"
        if text and not (described.rate_hz and not described.is_text and text in (last, "0")):
            yield float(time), text
        last = text


class XdfRecording(Recording):
    def __init__(self, path: Path, options: ReadOptions, source: Path) -> None:
        super().__init__(path, options)
        self.format, self._source, size_bytes = "XDF", source, source.stat().st_size
        try:
            with source.open("rb") as file:
                self._index = read_index(file, size_bytes)
        except EdgeError as error:
            raise self.fail(str(error)) from None
        if (end := self._index.end) < size_bytes:
            self.note(f"It is cut short or damaged at byte {end:,} of {size_bytes:,}. The rest was left out.")
        self._number, self._stream = self._choose_stream()
        stream = self._stream
        self._timeline = self._find_timeline()
        self.name_channels([stream.labels[n] for n in stream.eeg], [self._timeline.rate_hz] * len(stream.eeg))
        self.note_left_out(stream.left_out)
        units_uv = [unit_in_uv(options.unit) or stream.units_uv[n] for n in stream.eeg]
        self._units_uv, self._is_unit_known = (
            np.array([unit or 1.0 for unit in units_uv]),
            None not in units_uv,
        )
        if not self._is_unit_known:
            self.note("It states no unit; its values were read as µV, as XDF asks. --unit overrides that.")

    def _choose_stream(self) -> tuple[int, Described]:
        samples = self._index.samples
        fast = {
            number: stream
            for number, stream in self._index.streams.items()
            if samples[number] and MIN_EEG_RATE_HZ <= (stream.rate_hz or 250) <= MAX_FILE_RATE_HZ
        }
        others = {n: stream.as_eeg() for n, stream in fast.items() if stream.rate_hz and stream.as_eeg().eeg}
        usable = {n: stream for n, stream in fast.items() if stream.eeg} or (
            others if self.options.sites else {}
        )
        if not usable and others:
            other = next(iter(others.values()))
            raise self.fail(
                f"its stream {other.name!r} is of type {other.kind!r}, not EEG. If it is EEG all the same, "
                f"name the sites of its first channels with --sites."
            )
        if not usable:
            held = [
                f"{s.name!r} ({s.kind}, {s.rate_hz:g} Hz, {samples[n]} samples)"
                for n, s in self._index.streams.items()
            ]
            raise self.fail(
                f"it holds no EEG of {MIN_EEG_RATE_HZ} Hz or more, only "
                f"{', '.join(held[:8]) or 'no stream'}. Record the headset's EEG stream too."
            )
        # Of several, the longest; a tie goes to the one with more channels.
        chosen = max(
            usable, key=lambda n: (round(samples[n] / (usable[n].rate_hz or 250)), len(usable[n].eeg))
        )
        unread = [
            f"{stream.name!r} ({samples[n]:,} samples)"
            for n, stream in (others | usable).items()
            if n != chosen and not self._has_markers(n)
        ]
        if unread:
            self.note(
                f"Stream {usable[chosen].name!r} ({samples[chosen]:,} samples) was read, "
                f"and not {', '.join(unread[:8])}."
            )
        return chosen, usable[chosen]

    def _find_timeline(self) -> Timeline:
        stream = self._stream
        (start,) = self._parse(self._index.start_ends[self._number], [self._number], synchronize_clocks=False)
        # Emotiv sends these beside its EEG.
        self._counter, self._invented = stream.find("counter"), stream.find("interpolate")
        values = np.asarray(start["time_series"], dtype=float).reshape(-1, stream.channel_count)
        counters = None if self._counter is None else values[:, self._counter]
        rule = None if counters is None else fitting_rule(counters)
        self._counter = self._counter if rule else None
        clues = Clues(stream.rate_hz or None, self.options.rate_hz, rule, least_gap_seconds=MIN_GAP_SECONDS)
        try:
            return Timeline(clues, Batch(start["time_stamps"], counters, values.T), self.note)
        except EdgeError as error:
            raise self.fail(str(error)) from None

    def _parse(self, end: int, numbers: list[int], **options: Any) -> list[dict[str, Any]]:
        logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
        try:
            with self._source.open("rb") as file, warnings.catch_warnings(action="ignore"):
                whole = io.BufferedReader(WholeChunks(file, end))
                return list(pyxdf.load_xdf(whole, numbers, dejitter_timestamps=False, **options)[0])
        except Exception as error:  # pyxdf lets through whatever a damaged file leads to.
            raise self.fail(f"it is damaged ({type(error).__name__}: {error}). Copy it again.") from None

    def chunks(self, rows: Sequence[int]) -> Iterator[Chunk]:
        columns = [self._counter or 0, self._invented or 0, *(self._stream.eeg[row] for row in rows)]
        with tempfile.TemporaryFile() as spool:
            shifts, markers = self._load(spool, columns)
            spool.seek(0)
            placer, position, done = MarkPlacer(markers, self.note), 0, 0
            self.marks = placer.marks
            for values, lost in self._timeline.follow(self._batches(spool, len(columns), shifts)):
                numbers = position + np.cumsum(1 + lost) - 1
                position, done = int(numbers[-1]) + 1, done + len(lost)
                placer.push(values[0], numbers / self.rate_hz)
                self.on_progress(0.5 + 0.5 * done / self._index.samples[self._number])
                yield from split_at_losses(values[3:] * self._units_uv[list(rows), None], lost)
            placer.finish()

    def _batches(self, spool: IO[bytes], width: int, shifts: Array) -> Iterator[Batch]:
        """The values are times, counters and flags of made-up samples, above the samples."""
        done = 0
        while content := spool.read(_BATCH_SAMPLES * (width + 1) * 8):
            values = np.frombuffer(content).reshape(-1, width + 1).T.copy()
            values[0] += shifts[1, np.searchsorted(shifts[0], done + np.arange(values.shape[1]), "right") - 1]
            if not (np.abs(values[0]) < 1e12).all():
                raise self.fail("its timestamps are damaged. Copy it again.")
            if not done:
                self._check_size(values[3:])
            if self._invented is not None:
                values[3:, values[2] > 0] = np.nan
            done += values.shape[1]
            yield Batch(values[0], None if self._counter is None else values[1], values)

    def _check_size(self, samples: Array) -> None:
        size = float(np.median(np.nan_to_num(samples).clip(-1e30, 1e30).std(axis=1)))
        if not self._is_unit_known and 0 < size < MIN_SWING_UV:
            raise self.fail(f"it states no unit, and swings of {size:.2g} are not µV. Give it with --unit V.")

    def _load(self, spool: IO[bytes], columns: list[int]) -> tuple[Array, list[tuple[float, str]]]:
        """Each chunk's first sample above its shift to the recorder's clock, and the markers."""
        firsts: list[tuple[int, float]] = []
        failures: list[OSError] = []
        done = 0

        def divert(values: Any, stamps: Array, header: Any, number: int) -> tuple[Any, Array, Any]:
            """pyxdf keeps one sample of each chunk, which is enough for it to align the clocks."""
            nonlocal done
            if number != self._number or not len(stamps):
                return values, stamps, header
            try:
                spool.write(np.column_stack([stamps, values[:, columns]]).tobytes())
            except OSError as error:
                failures.append(error)
            firsts.append((done, float(stamps[0])))
            done += len(stamps)
            self.on_progress(0.5 * done / self._index.samples[self._number])
            return values[:1].copy(), stamps[:1].copy(), header

        wanted = [n for n, s in self._index.streams.items() if n == self._number or self._has_markers(n)]
        streams = self._parse(self._index.end, wanted, on_chunk=divert)
        if failures:
            raise self.fail(f"its samples do not fit in {tempfile.gettempdir()}. Free space, or set TMPDIR.")
        by_number = {stream["info"]["stream_id"]: stream for stream in streams}
        aligned = by_number.pop(self._number)["time_stamps"]
        if not len(aligned):
            raise self.fail("its samples are damaged. Copy it again.")
        starts, stamps = np.array(firsts[: len(aligned)]).T
        markers = [
            mark for n, stream in by_number.items() for mark in _marks_of(self._index.streams[n], stream)
        ]
        return np.array([starts, aligned - stamps]), markers

    def _has_markers(self, number: int) -> bool:
        stream = self._index.streams[number]
        is_small = 0 < self._index.samples[number] <= MAX_MARKS and 0 < stream.channel_count <= 8
        return is_small and (
            stream.is_text or re.search(r"(?i)mark|stim|trig|event", stream.kind) is not None
        )
