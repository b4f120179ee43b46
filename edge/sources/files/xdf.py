"""XDF, as LabRecorder writes it. pyxdf reads it in one go, so the samples wait in a temporary file."""

import io
import logging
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
from edge.sources.counter import split_at_losses
from edge.sources.files.marks import MAX_MARKS, marker_text
from edge.sources.files.recording import MAX_FILE_RATE_HZ, Mark, ReadOptions, Recording
from edge.sources.files.xdf_index import WholeChunks, read_index
from edge.sources.timing import GapFinder, gap_tolerance_seconds

MIN_EEG_RATE_HZ = 50
# Below this, swings are volts and not µV.
MIN_SWING_UV = 0.005
# However even they look, a stream's times are those of a busy computer.
MIN_GAP_SECONDS = 0.04
_BATCH_SAMPLES = 4096


class XdfRecording(Recording):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self.format = "XDF"
        try:
            with path.open("rb") as file:
                self._index = read_index(file, path.stat().st_size)
        except EdgeError as error:
            raise self.fail(str(error)) from None
        if self._index.end < path.stat().st_size:
            self.note("Its last chunk is cut short, and was left out.")
        self._number = self._choose_stream()
        self._stream = stream = self._index.streams[self._number]
        rate_hz = options.rate_hz or stream.rate_hz
        if not rate_hz:
            raise self.fail(f"stream {stream.name!r} states no sampling rate. Give it with --rate.")
        self.name_channels([stream.labels[n] for n in stream.eeg], [rate_hz] * len(stream.eeg))
        units_uv = [unit_in_uv(options.unit) or stream.units_uv[n] for n in stream.eeg]
        self._units_uv, self._is_unit_known = (
            np.array([unit or 1.0 for unit in units_uv]),
            None not in units_uv,
        )
        if not self._is_unit_known:
            self.note("It states no unit; its values were read as µV, as XDF asks. --unit overrides that.")

    def _choose_stream(self) -> int:
        streams, samples = self._index.streams, self._index.samples
        usable = [
            number
            for number, stream in streams.items()
            if stream.eeg
            and samples[number]
            and MIN_EEG_RATE_HZ <= (stream.rate_hz or 250) <= MAX_FILE_RATE_HZ
        ]
        if not usable:
            held = [
                f"{s.name!r} ({s.kind}, {s.rate_hz:g} Hz, {samples[n]} samples)" for n, s in streams.items()
            ]
            raise self.fail(
                f"it holds no EEG of {MIN_EEG_RATE_HZ} Hz or more, only "
                f"{', '.join(held[:8]) or 'no stream'}. "
                "Record the headset's EEG stream too."
            )
        # Of several, the longest; a tie goes to the one with more channels.
        chosen = max(
            usable, key=lambda n: (round(samples[n] / (streams[n].rate_hz or 250)), len(streams[n].eeg))
        )
        if len(usable) > 1:
            self.note(f"It holds {len(usable)} EEG streams; the longest, {streams[chosen].name!r}, was read.")
        return chosen

    def chunks(self, rows: Sequence[int]) -> Iterator[Chunk]:
        with tempfile.TemporaryFile() as spool:
            shifts, markers = self._load(spool, [self._stream.eeg[row] for row in rows])
            spool.seek(0)
            self.marks, position, done = [], 0, 0
            for values, lost in self._settled(spool, len(rows), shifts):
                numbers = position + np.cumsum(1 + lost) - 1
                position, done = int(numbers[-1]) + 1, done + len(lost)
                while markers and markers[-1][0] <= values[0, -1]:
                    time, text = markers.pop()
                    self.marks.append(
                        Mark(float(numbers[np.argmax(values[0] >= time)]) / self.rate_hz, None, text)
                    )
                self.on_progress(0.5 + 0.5 * done / self._index.samples[self._number])
                yield from split_at_losses(values[1:] * self._units_uv[list(rows), None], lost)

    def _settled(self, spool: IO[bytes], width: int, shifts: Array) -> Iterator[tuple[Array, Array]]:
        """Batches of times above samples, with the loss before each column."""
        gaps, done = None, 0
        while content := spool.read(_BATCH_SAMPLES * (width + 1) * 8):
            values = np.frombuffer(content).reshape(-1, width + 1).T.copy()
            values[0] += shifts[1, np.searchsorted(shifts[0], done + np.arange(values.shape[1]), "right") - 1]
            if not (np.abs(values[0]) < 1e12).all():
                raise self.fail("its timestamps are damaged. Copy it again.")
            if gaps is None:
                self._check_size(values[1:])
                gaps = GapFinder(
                    self.rate_hz, max(gap_tolerance_seconds(values[0], self.rate_hz), MIN_GAP_SECONDS)
                )
            done += values.shape[1]
            yield from gaps.push(values[0], values, np.zeros(values.shape[1], dtype=int))
        yield from gaps.finish() if gaps else ()

    def _check_size(self, samples: Array) -> None:
        size = float(np.median(np.nan_to_num(samples).clip(-1e30, 1e30).std(axis=1)))
        if not self._is_unit_known and 0 < size < MIN_SWING_UV:
            raise self.fail(f"it states no unit, and swings of {size:.2g} are not µV. Give it with --unit V.")

    def _load(self, spool: IO[bytes], columns: list[int]) -> tuple[Array, list[tuple[float, str]]]:
        """Each chunk's first sample above its shift to the recorder's clock, and markers, latest first."""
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
        logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
        try:
            with self.path.open("rb") as file, warnings.catch_warnings(action="ignore"):
                whole = io.BufferedReader(WholeChunks(file, self._index.end))
                streams = pyxdf.load_xdf(whole, wanted, on_chunk=divert, dejitter_timestamps=False)[0]
        except Exception as error:  # pyxdf lets through whatever a damaged file leads to.
            raise self.fail(f"it is damaged ({type(error).__name__}: {error}). Copy it again.") from None
        if failures:
            raise self.fail(f"its samples do not fit in {tempfile.gettempdir()}. Free space, or set TMPDIR.")
        by_number = {stream["info"]["stream_id"]: stream for stream in streams}
        aligned = by_number.pop(self._number)["time_stamps"]
        if not len(aligned):
            raise self.fail("its samples are damaged. Copy it again.")
        starts, stamps = np.array(firsts[: len(aligned)]).T
        markers = [
            (float(time), row[0] if isinstance(row[0], str) else marker_text(float(row[0])))
            for stream in by_number.values()
            for time, row in zip(stream["time_stamps"], stream["time_series"], strict=False)
        ]
        return np.array([starts, aligned - stamps]), sorted((m for m in markers if m[1]), reverse=True)

    def _has_markers(self, number: int) -> bool:
        stream = self._index.streams[number]
        is_small = 0 < self._index.samples[number] <= MAX_MARKS and 0 < stream.channel_count <= 8
        return is_small and (stream.is_text or "marker" in stream.kind.lower())
