"""A quick walk over an XDF file's chunks, which pyxdf would believe whatever sizes they claim."""

import io
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree

from edge.errors import EdgeError
from edge.sources.channels import MAX_CHANNELS
from edge.sources.described import Described

MAX_CHUNK_BYTES = 256 << 20
_HEADER, _SAMPLES = 2, 3


class Index(NamedTuple):
    # By stream number.
    streams: dict[int, Described]
    samples: dict[int, int]
    # Where the last whole chunk ends.
    end: int


def _length(file: IO[bytes]) -> int | None:
    """None where the file ends."""
    if not (size := file.read(1)):
        return None
    if size[0] not in (1, 4, 8):
        raise EdgeError(f"it is damaged at byte {file.tell()}. Copy it again.")
    return int.from_bytes(digits, "little") if len(digits := file.read(size[0])) == size[0] else None


def read_index(file: IO[bytes], size_bytes: int) -> Index:
    streams: dict[int, Described] = {}
    samples: dict[int, int] = {}
    end = file.seek(len(b"XDF:"))
    while (length := _length(file)) is not None and (next_at := file.tell() + length) <= size_bytes:
        damaged = EdgeError(f"it is damaged at byte {end}. Copy it again.")
        if not 2 <= length <= MAX_CHUNK_BYTES:
            raise damaged
        tag, number = (int.from_bytes(file.read(size), "little") for size in (2, 4))
        if tag == _HEADER:
            try:
                streams[number] = Described.parse(
                    ElementTree.fromstring(file.read(max(length - 6, 0)).decode(errors="replace"))
                )
            except ElementTree.ParseError:
                raise damaged from None
            samples[number] = 0
        elif tag == _SAMPLES:
            count = _length(file) or 0
            if number not in streams or count * max(streams[number].channel_count, 1) > length:
                raise damaged
            samples[number] += count
        end = file.seek(next_at)
    if any(stream.channel_count > MAX_CHANNELS for stream in streams.values() if stream.eeg):
        raise EdgeError(f"it has a stream of over {MAX_CHANNELS} channels, which is the limit. Export fewer.")
    return Index(streams, samples, end)


class WholeChunks(io.RawIOBase):
    """A file up to `end`."""

    def __init__(self, file: IO[bytes], end: int) -> None:
        self._file, self._end = file, end

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(max(min(len(buffer), self._end - self._file.tell()), 0))
        buffer[: len(data)] = data
        return len(data)
