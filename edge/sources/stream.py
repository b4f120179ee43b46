"""What a live source says about itself, and the messages that carry its samples between processes."""

import json
import struct
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.arrays import Chunk, Limits

MAX_MESSAGE_BYTES = 16 << 20

_HEAD = struct.Struct("<cI")
_SAMPLES = struct.Struct("<dqI")


@dataclass(frozen=True)
class StreamInfo:
    rate_hz: float
    sites: tuple[str, ...]
    limits_uv: Limits | None = None

    @classmethod
    def from_note(cls, note: dict[str, Any]) -> "StreamInfo":
        limits = note["limits_uv"]
        return cls(note["rate_hz"], tuple(note["sites"]), (limits[0], limits[1]) if limits else None)


@dataclass(frozen=True)
class Arrival:
    """A chunk, and when it was read from the headset on the monotonic clock that all processes share."""

    chunk: Chunk
    read_at: float


def encode_note(**note: Any) -> bytes:
    payload = json.dumps(note).encode()
    return _HEAD.pack(b"N", len(payload)) + payload


def encode_chunk(chunk: Chunk) -> bytes:
    payload = _SAMPLES.pack(time.monotonic(), chunk.lost_samples, len(chunk.samples))
    payload += chunk.samples.astype("<f8").tobytes()
    return _HEAD.pack(b"S", len(payload)) + payload


class Decoder:
    """Reassembles messages from bytes as they come. Raises ValueError on anything else."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> list[dict[str, Any] | Arrival]:
        self._buffer += data
        messages: list[dict[str, Any] | Arrival] = []
        while len(self._buffer) >= _HEAD.size:
            kind, length = _HEAD.unpack_from(self._buffer)
            if kind not in (b"N", b"S") or length > MAX_MESSAGE_BYTES:
                raise ValueError("not an eeg-edge message")
            if len(self._buffer) < _HEAD.size + length:
                break
            payload = bytes(self._buffer[_HEAD.size : _HEAD.size + length])
            del self._buffer[: _HEAD.size + length]
            if kind == b"S" and length >= _SAMPLES.size:
                read_at, lost_samples, channels = _SAMPLES.unpack_from(payload)
                samples = np.frombuffer(payload, "<f8", offset=_SAMPLES.size).reshape(channels, -1)
                messages.append(Arrival(Chunk(samples, lost_samples), read_at))
            elif isinstance(note := json.loads(payload), dict):
                messages.append(note)
        return messages
