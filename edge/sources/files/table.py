"""Any recording kept as text with one sample a line."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from edge.arrays import Array, Chunk
from edge.errors import EdgeError
from edge.sources.counter import LossFinder, split_at_losses
from edge.sources.files.cells import Line, Opener, detect_dialect, parse_clock, read_lines
from edge.sources.files.layout import Head, Layout, plain_layout
from edge.sources.files.recording import MAX_FILE_RATE_HZ, Mark, ReadOptions, Recording, unit_in_uv
from edge.sources.files.timing import GapFinder, estimate_rate_hz, gap_tolerance_seconds

MAX_PREAMBLE_LINES = 200
_HEAD_LINES = _BATCH_LINES = 4096
# Standard deviations that raw EEG in µV can have; in mV or V it is far below, in nV above.
_PLAUSIBLE_UV = (0.5, 5000.0)


def _read_head(opener: Opener) -> Head:
    with opener() as binary:
        lines = list(islice(read_lines(binary), _HEAD_LINES))
    dialect = detect_dialect(lines)
    rows = [dialect.split(line.text) for line in lines]
    values = [sum(map(dialect.is_value, row)) for row in rows[: MAX_PREAMBLE_LINES + 50]]
    usual = np.median([count for count in values[-50:] if count] or [1])
    for first, (row, count) in enumerate(zip(rows[:MAX_PREAMBLE_LINES], values, strict=False)):
        if count > max(sum(map(bool, row)), usual) / 2 - 0.01 and not lines[first].text.startswith(
            ("%", "#")
        ):
            break
    else:
        raise EdgeError(
            "it is no recording that eeg-edge knows: there are no rows of numbers. "
            "See docs/formats.md for what it reads."
        )
    # The names are the last line that is about as wide as the rows; event rows and notes are narrower.
    width = sum(map(bool, rows[first]))
    titles = [
        row for row in rows[:first] if sum(map(bool, row)) >= 0.6 * width and not row[0].startswith("%")
    ]
    if len(titles) > 1 and sum(unit_in_uv(cell.strip("()[]")) is not None for cell in titles[-1]) > width / 2:
        units = [cell.strip("()[]") for cell in titles.pop()]
        titles[-1] = [
            f"{name} ({unit})" if unit else name for name, unit in zip(titles[-1], units, strict=False)
        ]
    names = tuple(cell.lstrip("# ") for cell in titles[-1]) if titles else ()
    return Head(
        dialect, tuple(line.text for line in lines[:first]), names, tuple(lines[first:]), tuple(rows[first:])
    )


class TableRecording(Recording):
    def __init__(self, path: Path, options: ReadOptions, opener: Opener, size_bytes: int) -> None:
        super().__init__(path, options)
        self._opener, self._size_bytes = opener, size_bytes
        try:
            self._head = head = _read_head(opener)
            self._layout = layout = self._choose_layout(head)
            self._width = max(len(head.names), head.width)
            times = [row[layout.time_column] for row in head.rows[:1] if layout.time_column is not None]
            self._has_clock = any(":" in cell for cell in times)
            start = self._parse(head.lines, layout.columns)[0] if layout.columns else np.empty((1, 3))
        except EdgeError as error:
            raise self.fail(str(error)) from None
        self.format, self.limits_uv = layout.format, layout.limits_uv
        self.name_channels(layout.labels, ())
        if not len(start):
            raise self.fail("it holds no complete row of samples. Record again.")
        self._time_unit_seconds = self._find_time_unit(start[:, 0])
        times_seconds = start[np.isfinite(start[:, 0]), 0] * self._time_unit_seconds
        rate_hz = self._find_rate(times_seconds)
        self.rates_hz = (rate_hz,) * len(self.channels)
        self._tolerance_seconds = layout.gap_tolerance_seconds or gap_tolerance_seconds(
            times_seconds, rate_hz
        )
        self._units_uv = self._find_units(start[:, 3:])

    def _choose_layout(self, head: Head) -> Layout:
        layout = plain_layout(head, self.options)
        if not head.names:
            # The sites named every column, and have done their work.
            self.options = replace(self.options, sites=())
        return layout

    def _find_time_unit(self, times: Array) -> float:
        # Seconds since 1970 have ten digits; thirteen are milliseconds.
        first = abs(times[0]) if np.isfinite(times[0]) else 0
        return self._layout.time_unit_seconds or (1e-6 if first > 1e14 else 1e-3 if first > 1e11 else 1.0)

    def _find_rate(self, times_seconds: Array) -> float:
        rate_hz = self.options.rate_hz or self._layout.rate_hz
        measured_hz = estimate_rate_hz(times_seconds)
        if rate_hz is None and not (measured_hz and 20 <= measured_hz <= MAX_FILE_RATE_HZ):
            found = (
                f"its times give {measured_hz:g} rows a second" if measured_hz else "it has no usable times"
            )
            raise self.fail(f"its sampling rate cannot be known: {found}. Give the rate with --rate.")
        rate_hz = rate_hz or measured_hz or 0
        if self.options.rate_hz and not (measured_hz and abs(measured_hz / rate_hz - 1) < 0.1):
            if self._layout.time_column is not None:
                self.note("Its times do not fit --rate, so they were not used to find gaps.")
            self._layout = replace(self._layout, time_column=None)
        return rate_hz

    def _find_units(self, samples: Array) -> Array:
        given_uv = unit_in_uv(self.options.unit)
        if given_uv is None and None in self._layout.units_uv:
            sizes = [
                row[np.isfinite(row)].std() for row in samples.clip(-1e30, 1e30).T if np.isfinite(row).any()
            ]
            size = float(np.median([size for size in sizes if size > 1e-12] or [1]))
            if size < _PLAUSIBLE_UV[0] or (
                size > _PLAUSIBLE_UV[1] and np.abs(np.diff(samples, axis=0)).mean() > 2000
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
        sample = 0
        self._marker_texts: dict[str, int] = {}
        for values, lost in self._settled(rows):
            numbers = sample + np.cumsum(1 + lost) - 1
            sample = int(numbers[-1]) + 1
            self._collect_marks(values[0], numbers / self.rate_hz)
            yield from split_at_losses(values[1:] * self._units_uv[list(rows), None], lost)

    def _settled(self, rows: Sequence[int]) -> Iterator[tuple[Array, Array]]:
        """Batches of marker codes above samples, with the loss before each column."""
        layout = self._layout
        find_losses = LossFinder(layout.counter_rule)
        gaps = GapFinder(self.rate_hz, self._tolerance_seconds)
        self._last_code, last_time = 0.0, math.nan
        try:
            with self._opener() as binary:
                lines = (line for line in read_lines(binary) if line.number >= self._head.lines[0].number)
                while batch := list(islice(lines, _BATCH_LINES)):
                    self.progress = min(binary.tell() / self._size_bytes, 1.0) if not binary.closed else 1.0
                    table, markers = self._parse(batch, [layout.columns[row] for row in rows])
                    if not len(table):
                        continue
                    table[table[:, 2] > 0, 3:] = np.nan
                    lost = (
                        np.zeros(len(table), dtype=int)
                        if layout.counter_column is None
                        else find_losses(table[:, 1])
                    )
                    codes = [
                        self._marker_texts.setdefault(text, len(self._marker_texts) + 1) if text else 0
                        for text in markers
                    ]
                    values = np.vstack([codes or np.zeros(len(table)), table[:, 3:].T])
                    if layout.time_column is None:
                        yield values, lost
                        continue
                    times = table[:, 0] * self._time_unit_seconds
                    for n in np.flatnonzero(~np.isfinite(times)).tolist():
                        times[n] = (times[n - 1] if n else last_time) + 1 / self.rate_hz
                    last_time = times[-1]
                    yield from gaps.push(times, values, lost)
                yield from gaps.finish()
        except EdgeError as error:
            raise self.fail(str(error)) from None

    def _collect_marks(self, codes: Array, seconds: Array) -> None:
        """A marker on one row is a moment; one that fills row after row lasts as long as it does."""
        texts = list(self._marker_texts)
        for n in np.flatnonzero(np.diff(codes, prepend=self._last_code)).tolist():
            if (codes[n - 1] if n else self._last_code) and self.marks:
                duration = float(seconds[n]) - self.marks[-1].onset_seconds
                if duration > 0.5:
                    self.marks[-1] = self.marks[-1]._replace(duration_seconds=duration)
            if codes[n]:
                self.marks.append(Mark(float(seconds[n]), None, texts[int(codes[n]) - 1]))
        self._last_code = codes[-1]

    def _parse(self, lines: Sequence[Line], columns: Sequence[int]) -> tuple[Array, list[str]]:
        """Rows of time, counter, invented flag and samples; and each row's marker, if it has any."""
        layout, dialect = self._layout, self._head.dialect
        wanted = [layout.time_column, layout.counter_column, layout.invented_column, *columns]
        present = [n for n, column in enumerate(wanted) if column is not None]
        numeric = [wanted[n] or 0 for n in present] + (
            [] if layout.marker_column is None else [layout.marker_column]
        )
        quick = None
        if not self._has_clock and len(dialect.split(lines[0].text)) == self._width:
            quick = dialect.quick_numbers(lines, numeric)
        if quick is not None:
            table = np.full((len(lines), len(wanted)), np.nan)
            table[:, present] = quick[:, : len(present)]
            return table, [] if layout.marker_column is None else [
                _marker(code) for code in quick[:, -1].tolist()
            ]
        rows, markers = [], []
        for line in lines:
            cells = dialect.split(line.text)
            if self._is_sample(line, cells):
                rows.append([self._cell(line, cells, column) for column in wanted])
                if layout.marker_column is not None:
                    text = cells[layout.marker_column] if layout.marker_column < len(cells) else ""
                    markers.append(
                        _marker(dialect.number(text)) if dialect.is_value(text) and ":" not in text else text
                    )
        return np.reshape(rows, (len(rows), len(wanted))), markers

    def _is_sample(self, line: Line, cells: list[str]) -> bool:
        layout = self._layout
        if line.text.lstrip().startswith(("#", "%")) or cells[: len(self._head.names)] == list(
            self._head.names or "?"
        ):
            return False
        if len(cells) <= max(layout.columns) or (len(cells) < self._head.width and not layout.is_ragged):
            if not line.is_ended or line.number == self._last_line_number():
                self.note("Its last row is cut short, and was left out.")
                return False
            if not any(map(self._head.dialect.is_value, cells[1:])):
                return False
            if len(cells) <= max(layout.columns) or not self._head.names:
                raise EdgeError(
                    f"line {line.number} has only {len(cells)} of {self._width} cells. Mend or delete it."
                )
        if any(cells[self._width :]):
            raise EdgeError(
                f"line {line.number} has {len(cells)} cells where {self._width} are expected. "
                "Mend or delete it; "
                "with decimal commas, cells must be separated by semicolons."
            )
        # Event rows carry a time but no EEG.
        return any(cells[column] for column in layout.columns)

    def _last_line_number(self) -> int:
        if not hasattr(self, "_last_line"):
            with self._opener() as binary:
                self._last_line = max(line.number for line in read_lines(binary))
        return self._last_line

    def _cell(self, line: Line, cells: list[str], column: int | None) -> float:
        if column is None or column >= len(cells):
            return math.nan
        is_clock = self._has_clock and column == self._layout.time_column and cells[column]
        try:
            return parse_clock(cells[column]) if is_clock else self._head.dialect.number(cells[column])
        except ValueError:
            raise EdgeError(
                f"line {line.number}, column {column + 1}: "
                f"{cells[column][:40]!r} is no plain number or time. Mend the "
                "cell, or save the file with one decimal mark, and without units or thousands separators."
            ) from None


def _marker(code: float) -> str:
    return f"{code:.15g}" if code and math.isfinite(code) else ""
