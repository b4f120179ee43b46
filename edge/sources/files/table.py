"""Any recording kept as text with one sample a line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, islice
from pathlib import Path

import numpy as np

from edge.base.arrays import Array, Chunk
from edge.errors import EdgeError
from edge.sources.channels import unit_in_uv
from edge.sources.counter import split_at_losses
from edge.sources.files.brainflow_csv import brainflow
from edge.sources.files.cells import Line, Opener, detect_dialect, read_lines
from edge.sources.files.layout import Head, Layout, plain_layout
from edge.sources.files.marks import MarkerTrack
from edge.sources.files.other_kinds import explain_no_rows, refuse_other_text
from edge.sources.files.recording import ReadOptions, Recording
from edge.sources.files.rows import COUNTER, FIRST_SAMPLE, MARK_NUMBER, TIME, RowParser
from edge.sources.files.vendors import emotiv, mind_monitor, muse_lsl, openbci
from edge.sources.rate import guess_time_unit
from edge.sources.timeline import Batch, Clues, Timeline
from edge.sources.timing import time_unit_seconds

MAX_PREAMBLE_LINES = 200
_HEAD_LINES = _BATCH_LINES = 4096
_MAX_TIME = 1e20
_TIME_UNIT_NAMES = {1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
# Standard deviations that raw EEG in µV can have; in mV or V it is far below, in nV above.
_PLAUSIBLE_UV = (0.5, 5000.0)


def _is_unit_row(row: list[str], width: int) -> bool:
    units = [cell.strip("()[]") for cell in row]
    return sum(unit == "-" or unit_in_uv(unit) is not None for unit in units) >= width / 2


def _read_head(opener: Opener) -> Head:
    with opener() as binary:
        lines = list(islice(read_lines(binary), _HEAD_LINES))
    refuse_other_text([line.text for line in lines[:50]])
    dialect = detect_dialect(lines)
    rows = [dialect.split(line.text) for line in lines]
    values = [sum(map(dialect.is_value, row)) for row in rows[: MAX_PREAMBLE_LINES + 50]]
    usual = np.median([count for count in values[-50:] if count] or [1])
    for first, (row, count) in enumerate(zip(rows[:MAX_PREAMBLE_LINES], values, strict=False)):
        if count > max(sum(map(bool, row)), usual) / 2 - 0.01 and not lines[first].is_comment:
            break
    else:
        raise EdgeError(explain_no_rows([line.text for line in lines]))
    # The names are the last line that is about as wide as the rows; event rows and notes are narrower.
    width = sum(map(bool, rows[first]))
    worded = [row for row in rows[:first] if any(char.isalpha() for cell in row for char in cell)]
    titles = [row for row in worded if sum(map(bool, row)) >= 0.6 * width and not row[0].startswith("%")]
    if len(titles) > 1 and _is_unit_row(titles[-1], width):
        units = [cell.strip("()[]") for cell in titles.pop()]
        titles[-1] = [
            f"{name} ({unit})" if unit.strip("-") else name
            for name, unit in zip(titles[-1], units, strict=False)
        ]
    names = tuple(cell.lstrip("# ") for cell in titles[-1]) if titles else ()
    # A marker's own row may come before the first sample.
    while titles and first > 1 and len(rows[first - 1]) >= width and dialect.is_value(rows[first - 1][0]):
        first -= 1
    return Head(
        dialect, tuple(line.text for line in lines[:first]), names, tuple(lines[first:]), tuple(rows[first:])
    )


def _choose_layout(head: Head, options: ReadOptions) -> Layout | None:
    claims = (claim(head, options) for claim in (openbci, emotiv, mind_monitor, muse_lsl, brainflow))
    return next(filter(None, claims), None)


class TableRecording(Recording):
    def __init__(self, path: Path, options: ReadOptions, opener: Opener, size_bytes: int) -> None:
        super().__init__(path, options)
        self._opener, self._size_bytes = opener, size_bytes
        try:
            self._head = head = _read_head(opener)
            vendors = _choose_layout(head, options)
            self._layout = layout = vendors or plain_layout(head, options)
            lines = [line for line in head.lines if line.number >= layout.first_line]
            start = RowParser(head, layout, self.note)(lines, layout.columns)[0] if layout.columns else None
        except EdgeError as error:
            raise self.fail(str(error)) from None
        if not vendors and not head.names:
            # The sites named every column, and have done their work.
            self.options = replace(options, sites=())
        self.format, self.limits_uv = layout.format, layout.limits_uv
        self.notes += layout.notes
        self.name_channels(layout.labels, ())
        if start is None or not len(start):
            raise self.fail("it holds no complete row of samples. Record again.")
        self.note_left_out(layout.left_out(head.names))
        for site in compress(self.channels, np.isnan(start[:, FIRST_SAMPLE:]).min(axis=0)):
            self.note(f"{site} begins with no values, which counts as a gap wherever {site} is used.")
        self._time_unit_seconds = self._find_time_unit(start[np.abs(start[:, TIME]) < _MAX_TIME, TIME])
        clues = Clues(layout.rate_hz or None, options.rate_hz, layout.counter_rule, layout.gap_seconds)
        try:
            self._timeline = Timeline(clues, self._witnesses(start, start.T), self.note)
        except EdgeError as error:
            raise self.fail(str(error)) from None
        self.rates_hz = (self._timeline.rate_hz,) * len(self.channels)
        self._units_uv = self._find_units(start[:, FIRST_SAMPLE:])

    def _find_time_unit(self, times: Array) -> float:
        layout = self._layout
        if (by_size := time_unit_seconds(times)) != 1:
            return by_size
        if layout.time_unit_seconds:
            return layout.time_unit_seconds
        if (guess := guess_time_unit(times, self.options.rate_hz or layout.rate_hz)) != 1:
            self.note(f"Its times name no unit, and were read as {_TIME_UNIT_NAMES[guess]}.")
        return guess

    def _witnesses(self, table: Array, values: Array) -> Batch:
        times = None if self._layout.time_column is None else table[:, TIME] * self._time_unit_seconds
        return Batch(times, None if self._layout.counter_column is None else table[:, COUNTER], values)

    def _find_units(self, samples: Array) -> Array:
        given_uv = unit_in_uv(self.options.unit)
        if given_uv is None and None in self._layout.units_uv:
            sizes = [
                row[np.isfinite(row)].std() for row in samples.clip(-1e30, 1e30).T if np.isfinite(row).any()
            ]
            size = float(np.median([size for size in sizes if size > 1e-12] or [1]))
            if size < _PLAUSIBLE_UV[0] or (
                size > _PLAUSIBLE_UV[1] and np.abs(np.nan_to_num(np.diff(samples, axis=0))).mean() > 2000
            ):
                raise self.fail(
                    f"it states no unit, and swings of {size:.2g} are not µV. "
                    "Say which it is with --unit V, mV, uV or nV."
                )
            self.note(
                "It states no unit; its values were read as µV, which their size fits. --unit overrides that."
            )
        return np.array([given_uv or unit_uv or 1.0 for unit_uv in self._layout.units_uv])

    def chunks(self, rows: Sequence[int]) -> Iterator[Chunk]:
        self.marks = []
        track, sample = MarkerTrack(self.marks), 0
        try:
            for values, lost in self._timeline.follow(self._parsed(rows, track)):
                numbers = sample + np.cumsum(1 + lost) - 1
                sample = int(numbers[-1]) + 1
                track.push(values[0], numbers / self.rate_hz, values[1])
                samples = values[2:].clip(-1e30, 1e30) * self._units_uv[list(rows), None]
                yield from split_at_losses(samples, lost)
        except EdgeError as error:
            raise self.fail(str(error)) from None

    def _batches(self) -> Iterator[list[Line]]:
        first = max(self._head.lines[0].number, self._layout.first_line)
        with self._opener() as binary:
            lines = (line for line in read_lines(binary) if line.number >= first)
            while batch := list(islice(lines, _BATCH_LINES)):
                self.on_progress(1.0 if binary.closed else binary.tell() / self._size_bytes)
                yield batch

    def _parsed(self, rows: Sequence[int], track: MarkerTrack) -> Iterator[Batch]:
        """The values are marker codes and mark numbers above samples."""
        parse = RowParser(self._head, self._layout, self.note)
        for batch in self._batches():
            table, markers = parse(batch, [self._layout.columns[row] for row in rows])
            if len(table):
                codes = track.encode(markers) or np.zeros(len(table))
                yield self._witnesses(table, np.vstack([codes, table[:, MARK_NUMBER:].T]))
