"""What the columns of a text file mean; here, for a file that no vendor claims."""

import contextlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edge.base.arrays import Array, Limits
from edge.errors import EdgeError
from edge.sources.boards import CounterRule
from edge.sources.channels import eeg_indices, unit_in_uv
from edge.sources.files.cells import Dialect, Line, parse_clock
from edge.sources.files.recording import ReadOptions
from edge.sources.timing import time_unit_seconds

_TIME_UNITS = {"ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3, "us": 1e-6, "µs": 1e-6}
_TIME = re.compile(
    r"(?i)(t|times?|time[ _]?stamps?|seconds|secs?|date[ _]?time)([ _(\[]+(?P<unit>[a-zµ]+)[)\]]?)?"
)
_MARKER = re.compile(r"(?i)(markers?|labels?|events?|annotations?|task|trigger|stim|class)[ _]?\d*")
_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(\S+?)\s*[)\]]|[ _](\S?V))")


@dataclass(frozen=True)
class Head:
    """The start of a text file."""

    dialect: Dialect
    # Everything above the first row of samples, column names included.
    preamble: tuple[str, ...]
    # Empty where the columns have no names.
    names: tuple[str, ...]
    lines: tuple[Line, ...]
    rows: tuple[list[str], ...]

    @cached_property
    def width(self) -> int:
        """The usual number of cells, empty ones at the end aside."""
        return int(
            np.median([max(n for n, cell in enumerate(row, 1) if cell) for row in self.rows if any(row)])
        )

    def find(self, name: str) -> int | None:
        lowered = [known.lower() for known in self.names]
        return lowered.index(name.lower()) if name.lower() in lowered else None

    def without_first_row(self) -> "Head":
        return replace(self, lines=self.lines[1:], rows=self.rows[1:])

    def _cells(self, column: int, most: int | None = None) -> list[str]:
        return [row[column] for row in self.rows[:most] if column < len(row) and row[column]]

    def numbers(self, column: int, most: int | None = None) -> Array:
        """The column's plain numbers; other cells are left out."""
        return _parsed(self._cells(column, most), self.dialect.number)

    def is_clock(self, column: int) -> bool:
        cells = self._cells(column, 20)
        return sum(":" in cell for cell in cells) > len(cells) / 2

    def is_unix_time(self, column: int) -> bool:
        numbers = self.numbers(column, 20)
        return bool(len(numbers) and np.median(numbers) > 1e9)

    def times(self, column: int) -> Array:
        """In seconds."""
        if self.is_clock(column):
            return _parsed(self._cells(column), parse_clock)
        numbers = self.numbers(column)
        return numbers * time_unit_seconds(numbers)


def _parsed(cells: Sequence[str], parse: Callable[[str], float]) -> Array:
    numbers = []
    for cell in cells:
        with contextlib.suppress(ValueError):
            numbers.append(parse(cell))
    return np.array([number for number in numbers if abs(number) < 1e20])


@dataclass(frozen=True)
class Layout:
    format: str
    columns: tuple[int, ...]
    labels: tuple[str, ...]
    # None where the file does not say.
    units_uv: tuple[float | None, ...]
    rate_hz: float | None = None
    limits_uv: Limits | None = None
    time_column: int | None = None
    time_unit_seconds: float | None = None
    counter_column: int | None = None
    counter_rule: CounterRule | None = None
    marker_column: int | None = None
    # A column that is not zero where the vendor made the sample up.
    invented_column: int | None = None
    # The shortest loss that this format's timestamps can prove; None to judge by their jitter.
    gap_tolerance_seconds: float | None = None
    # Where the writer is known to leave off empty cells at the end of a row.
    is_ragged: bool = False
    # How many more cells than usual a row may have.
    spare_cells: int = 0
    # What the marker column holds besides markers begins with one of these.
    not_markers: tuple[str, ...] = ()
    # Rows before this line are no samples.
    first_line: int = 0
    notes: tuple[str, ...] = ()


def _name_and_unit(cell: str) -> tuple[str, float | None]:
    match = _UNIT.fullmatch(cell)
    unit_uv = match and unit_in_uv(match[2] or match[3])
    return (match[1], unit_uv) if match and unit_uv else (cell, None)


def plain_layout(head: Head, options: ReadOptions) -> Layout:
    """A column for each site, and perhaps one for time and one for labels."""
    if not head.names:
        if len(options.sites) != head.width:
            raise EdgeError(
                f"it does not name its {head.width} columns. Add a header row, or name every column with "
                "--sites, using `time` for the time and `-` for any other that is not EEG."
            )
        names = ["" if site == "-" else site for site in options.sites]
    else:
        names = list(head.names)
    times = [(n, match) for n, name in enumerate(names) if (match := _TIME.fullmatch(name))]
    times = [
        (n, match)
        for n, match in times
        if (match["unit"] or "s").lower() in (*_TIME_UNITS, "s", "sec", "seconds")
    ]
    time_column, time_unit = (times[0][0], (times[0][1]["unit"] or "").lower()) if times else (None, "")
    marker_column = next((n for n, name in enumerate(names) if _MARKER.fullmatch(name)), None)
    labels, units_uv = zip(*map(_name_and_unit, names), strict=True)
    columns = eeg_indices(
        ["" if n in (time_column, marker_column) else label for n, label in enumerate(labels)]
    )
    return Layout(
        "CSV",
        tuple(columns),
        tuple(labels[n] for n in columns),
        tuple(units_uv[n] for n in columns),
        time_column=time_column,
        time_unit_seconds=_TIME_UNITS.get(time_unit, 1.0) if time_unit else None,
        marker_column=marker_column,
    )
