"""A quick walk over an XDF file's chunks, which pyxdf would believe whatever sizes they claim."""

import io
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree

from edge.errors import EdgeError
from edge.sources.channels import MAX_CHANNELS
from edge.sources.described import Described

MAX_CHUNK_BYTES = 256 << 20
START_SAMPLES = 4096
_HEADER, _SAMPLES = 2, 3
_ZEROS = bytes(17)


class Index(NamedTuple):
    # By stream number.
    streams: dict[int, Described]
    samples: dict[int, int]
    # Where each stream has had enough samples to check its rate by.
    start_ends: dict[int, int]
    # Where the last whole chunk ends.
    end: int


def _length(file: IO[bytes]) -> int | None:
    """None where the file ends."""
    if not (size := file.read(1)):
        return None
    if size[0] not in (1, 4, 8):
        raise ValueError("no length")
    return int.from_bytes(digits, "little") if len(digits := file.read(size[0])) == size[0] else None


def _runs_into_zeros(file: IO[bytes], next_at: int) -> bool:
    """A crash can leave zeros from the middle of a chunk on, which would read as samples."""
    here = file.tell()
    file.seek(max(next_at + 1 - len(_ZEROS), 0))
    found = file.read(len(_ZEROS))
    file.seek(here)
    return found == _ZEROS


def _read_chunk(file: IO[bytes], length: int, index: Index, next_at: int) -> None:
    if not 2 <= length <= MAX_CHUNK_BYTES:
        raise ValueError("no chunk")
    tag, number = (int.from_bytes(file.read(size), "little") for size in (2, 4))
    if tag == _HEADER:
        text = file.read(max(length - 6, 0)).decode(errors="replace")
        index.streams[number], index.samples[number] = Described.parse(ElementTree.fromstring(text)), 0
    elif tag == _SAMPLES:
        count = _length(file) or 0
        if number not in index.streams or count * max(index.streams[number].channel_count, 1) > length:
            raise ValueError("no samples")
        if index.samples[number] < START_SAMPLES:
            index.start_ends[number] = next_at
        index.samples[number] += count


def read_index(file: IO[bytes], size_bytes: int) -> Index:
    """It ends where the file is cut or damaged, since a crash leaves all before that whole."""
    index = Index({}, {}, {}, file.seek(len(b"XDF:")))
    try:
        while (length := _length(file)) is not None and (next_at := file.tell() + length) <= size_bytes:
            if _runs_into_zeros(file, next_at):
                break
            _read_chunk(file, length, index, next_at)
            index = index._replace(end=file.seek(next_at))
    except (ValueError, ElementTree.ParseError):
        if not any(index.samples.values()):
            raise EdgeError(
                f"it is an XDF file that is damaged at byte {index.end}. Copy it again."
            ) from None
    streams = index.streams
    if any(stream.channel_count > MAX_CHANNELS for stream in streams.values() if stream.eeg):
        raise EdgeError(f"it has a stream of over {MAX_CHANNELS} channels, which is the limit. Export fewer.")
    return index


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
