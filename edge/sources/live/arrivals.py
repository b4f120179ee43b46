"""Reading the messages of `stream` back from a socket."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge.base.arrays import Chunk
from edge.sources.stream import MESSAGE_HEAD, SAMPLES_HEAD

MAX_MESSAGE_BYTES = 16 << 20


@dataclass(frozen=True)
class Arrival:
    """A chunk, and when it reached this computer, on the monotonic clock that all processes share."""

    chunk: Chunk
    arrived_at: float


class Decoder:
    """Reassembles messages from bytes as they come. Raises ValueError on anything else."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> list[dict[str, Any] | Arrival]:
        self._buffer += data
        messages: list[dict[str, Any] | Arrival] = []
        while len(self._buffer) >= MESSAGE_HEAD.size:
            kind, length = MESSAGE_HEAD.unpack_from(self._buffer)
            if kind not in (b"N", b"S") or length > MAX_MESSAGE_BYTES:
                raise ValueError("not an eeg-edge message")
            if len(self._buffer) < MESSAGE_HEAD.size + length:
                break
            payload = bytes(self._buffer[MESSAGE_HEAD.size : MESSAGE_HEAD.size + length])
            del self._buffer[: MESSAGE_HEAD.size + length]
            if kind == b"S" and length >= SAMPLES_HEAD.size:
                arrived_at, lost_samples, channels = SAMPLES_HEAD.unpack_from(payload)
                samples = np.frombuffer(payload, np.float64, offset=SAMPLES_HEAD.size).reshape(channels, -1)
                messages.append(Arrival(Chunk(samples, lost_samples), arrived_at))
            elif isinstance(note := json.loads(payload), dict):
                messages.append(note)
        return messages
