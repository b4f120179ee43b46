"""What a live source says about itself, and the messages that carry its samples between processes.

It loads without numpy, which the direct drivers' process does without.
"""

import json
import struct
from dataclasses import dataclass
from typing import Any, TypeAlias

MESSAGE_HEAD = struct.Struct("<cI")
SAMPLES_HEAD = struct.Struct("<dqI")

# A row of 64-bit floats in µV for each channel, and the samples lost before them. A `Chunk` is one.
# A value that only its own channel lost is NaN.
Run: TypeAlias = tuple[Any, int]


@dataclass(frozen=True)
class StreamInfo:
    rate_hz: float
    sites: tuple[str, ...]
    limits_uv: tuple[float, float] | None = None

    @classmethod
    def from_note(cls, note: dict[str, Any]) -> "StreamInfo":
        limits = note["limits_uv"]
        return cls(note["rate_hz"], tuple(note["sites"]), (limits[0], limits[1]) if limits else None)


def encode_note(**note: Any) -> bytes:
    payload = json.dumps(note).encode()
    return MESSAGE_HEAD.pack(b"N", len(payload)) + payload


def encode_chunk(run: Run, arrived_at: float) -> bytes:
    rows, lost_samples = run
    payload = SAMPLES_HEAD.pack(arrived_at, lost_samples, len(rows))
    payload += b"".join(row.tobytes() for row in rows)
    return MESSAGE_HEAD.pack(b"S", len(payload)) + payload
