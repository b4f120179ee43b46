"""The header of an EDF or BDF file, checked, and rewritten into the form that edfio expects."""

import math
import re
from dataclasses import dataclass
from typing import BinaryIO

from edge.base.arrays import Array
from edge.errors import EdgeError
from edge.sources.channels import MAX_CHANNELS

MAX_RECORD_BYTES = 32 << 20
_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[int, int]
    samples_per_record: int

    @property
    def is_annotation(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    is_bdf: bool
    # -1 where the writer never came back to fill it in.
    records: int
    record_seconds: float
    signals: tuple[SignalHeader, ...]

    @property
    def size_bytes(self) -> int:
        return 256 * (len(self.signals) + 1)

    def offset_bytes(self, signal: int) -> int:
        """Where a signal starts within a record."""
        return (3 if self.is_bdf else 2) * sum(header.samples_per_record for header in self.signals[:signal])

    def columns(self, records: Array, signal: int) -> Array:
        """One signal's bytes, from a row of bytes for each record."""
        return records[:, self.offset_bytes(signal) : self.offset_bytes(signal + 1)]

    @property
    def record_bytes(self) -> int:
        return self.offset_bytes(len(self.signals))


def looks_like_edf(head: bytes) -> bool:
    """Judged by the numbers that must be there, since some writers misuse the version field."""
    if len(head) < 256:
        return head.startswith((b"0       ", b"\xffBIOSEMI"))
    size, count = (head[start:stop].strip(b" \0") for start, stop in ((184, 192), (252, 256)))
    fits = size.isdigit() and count.isdigit() and int(size) == 256 * (int(count) + 1)
    return fits or head.startswith((b"0       ", b"\xffBIOSEMI"))


def _text(field: bytes) -> str:
    return field.replace(b"\0", b" ").decode("latin-1").strip()


def _number(field: bytes, what: str) -> float:
    try:
        value = float(_text(field).replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e15:
        raise EdgeError(f"its header is damaged: the {what} is {_text(field)!r}. Export the recording again.")
    return value


def read_header(file: BinaryIO) -> Header:
    head = file.read(256)
    count = int(_number(head[252:256], "number of signals"))
    if not 0 <= count <= 2 * MAX_CHANNELS:
        raise EdgeError(f"its header lists {count} signals; the limit is {2 * MAX_CHANNELS}. Export fewer.")
    columns = [[file.read(width) for _ in range(count)] for width in _WIDTHS]
    if file.tell() < 256 * (count + 1):
        raise EdgeError("it ends inside its header. Copy the file again.")
    signals = tuple(
        SignalHeader(
            _text(label),
            _text(unit),
            (_number(low, "physical minimum"), _number(high, "physical maximum")),
            (int(_number(least, "digital minimum")), int(_number(most, "digital maximum"))),
            int(_number(samples, "number of samples")),
        )
        for label, _, unit, low, high, least, most, _, samples, _ in zip(*columns, strict=True)
    )
    header = Header(
        is_bdf=head[0] == 0xFF,
        records=int(_number(head[236:244], "number of records")) if _text(head[236:244]) else -1,
        record_seconds=_number(head[244:252], "record duration"),
        signals=signals,
    )
    if _number(head[184:192], "header size") != header.size_bytes:
        raise EdgeError(
            "its header is damaged: its size does not fit its signals. Export the recording again."
        )
    if any(signal.samples_per_record < 1 for signal in signals) or header.record_bytes > MAX_RECORD_BYTES:
        raise EdgeError(
            f"its header promises records that are empty or over {MAX_RECORD_BYTES >> 20} MB. "
            "Export it again."
        )
    return header


def _short(value: float) -> str:
    """A number in the eight characters that a field has."""
    texts = (re.sub(r"^(-?)0\.", r"\1.", f"{value:.{digits}g}") for digits in range(8, 0, -1))
    return next(text for text in texts if len(text) <= 8)


def write_header(header: Header, *, recording: str = "", started: str = "01.01.8500.00.00") -> bytes:
    """A strictly standard header. `started` is dd.mm.yyhh.mm.ss."""
    kind = "BDF" if header.is_bdf else "EDF"
    plus = f"{kind}+C" if any(signal.is_annotation for signal in header.signals) else ""
    fields = [("X X X X", 80), (recording, 80), (started, 16), (header.size_bytes, 8), (plus, 44)]
    fields += [(header.records, 8), (_short(header.record_seconds), 8), (len(header.signals), 4)]
    rows = [
        (s.label, "", s.unit, *map(_short, s.physical), *s.digital, "", s.samples_per_record, "")
        for s in header.signals
    ]
    fields += [(row[index], width) for index, width in enumerate(_WIDTHS) for row in rows]
    text = "".join(f"{value!s:<{width}.{width}}" for value, width in fields)
    return (b"\xffBIOSEMI" if header.is_bdf else b"0       ") + text.encode("ascii", errors="replace")
