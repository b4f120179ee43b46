"""Reading and writing the metadata of an ONNX file, without the onnx package.

An ONNX file is a protocol buffer whose field 14 repeats key and value pairs.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path

_METADATA_FIELD = 14
_CHECKSUM_KEY = "sha256"


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for shift in range(0, 70, 7):
        if at >= len(data):
            break
        value |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            return value, at
    raise ValueError("it is cut short")


def _fields(data: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Number, payload and whole encoding of each field."""
    at = 0
    while at < len(data):
        tag, start = _read_varint(data, at)
        length, end = _read_varint(data, start)
        if tag & 7 == 2:
            start, end = end, end + length
        elif tag & 7 != 0:
            raise ValueError("it is no ONNX file")
        if end > len(data):
            raise ValueError("it is cut short")
        yield tag >> 3, data[start:end], data[at:end]
        at = end


def _encode(number: int, payload: bytes) -> bytes:
    head, length = [number << 3 | 2], len(payload)
    while length >= 0x80:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*head, length]) + payload


def _checksum(graph: bytes, metadata: dict[str, str]) -> str:
    pairs = sorted(pair for pair in metadata.items() if pair[0] != _CHECKSUM_KEY)
    return hashlib.sha256(graph + "".join(f"{key}\0{value}\0" for key, value in pairs).encode()).hexdigest()


def split(content: bytes) -> tuple[bytes, dict[str, str]]:
    """The file without its metadata, and the metadata. Raises ValueError on anything else."""
    graph, metadata = [], {}
    for number, payload, whole in _fields(content):
        if number == _METADATA_FIELD:
            pair = {part: text.decode() for part, text, _ in _fields(payload)}
            metadata[pair.get(1, "")] = pair.get(2, "")
        else:
            graph.append(whole)
    return b"".join(graph), metadata


def join(graph: bytes, metadata: dict[str, str]) -> bytes:
    """An ONNX file with this metadata and a checksum over all of it."""
    pairs = metadata | {_CHECKSUM_KEY: _checksum(graph, metadata)}
    entries = (_encode(1, key.encode()) + _encode(2, value.encode()) for key, value in pairs.items())
    return graph + b"".join(_encode(_METADATA_FIELD, entry) for entry in entries)


def looks_like_onnx(path: Path) -> bool:
    """It starts with its IR version, field 1, followed by the producer's name, field 2."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(3)[::2] == b"\x08\x12"


def is_intact(graph: bytes, metadata: dict[str, str]) -> bool:
    return metadata.get(_CHECKSUM_KEY) == _checksum(graph, metadata)
