"""The process that talks to the headset, so that a driver which hangs, spins or aborts can be killed.

`python -m edge.sources.child DESCRIPTOR SETTINGS` streams; without settings it describes the boards.
"""

import contextlib
import ctypes
import dataclasses
import json
import os
import select
import signal
import socket
import sys
import time
from collections.abc import Iterator
from typing import Protocol

from edge.arrays import Chunk
from edge.config import HeadsetConfig
from edge.errors import EdgeError
from edge.schema import build
from edge.sources.stream import StreamInfo, encode_chunk, encode_note

POLL_SECONDS = 0.1
# A Cyton's counter wraps in 1.02 s, so a longer silence may hide a loss.
SILENCE_SECONDS = 1.0
DRAIN_SECONDS = 0.4
_PR_SET_PDEATHSIG = 1


class Reader(Protocol):
    info: StreamInfo
    battery_percent: float | None
    warning: str | None

    def read(self) -> Iterator[Chunk]: ...
    def close(self) -> None: ...


def _open(config: HeadsetConfig) -> Reader:
    if config.is_lsl:
        from edge.sources.lsl_reader import LslReader

        return LslReader(config)
    from edge.sources.brainflow_reader import BrainFlowReader

    return BrainFlowReader(config)


def _stream(reader: Reader, parent: socket.socket) -> None:
    """Forward samples until the parent hangs up."""
    parent.sendall(encode_note(info=dataclasses.asdict(reader.info), warning=reader.warning))
    polled_at = sent_at = time.monotonic()
    stale_until, battery_percent = 0.0, None
    while not select.select([parent], [], [], POLL_SECONDS)[0]:
        chunks = list(reader.read())
        now = time.monotonic()
        # After a pause, what the drivers have buffered is old, however new it looks.
        if now - polled_at > SILENCE_SECONDS:
            stale_until = now + DRAIN_SECONDS
        polled_at = now
        for samples, lost_samples in chunks if now >= stale_until else ():
            if now - sent_at > SILENCE_SECONDS:
                lost_samples = max(round((now - sent_at) * reader.info.rate_hz) - samples.shape[1], 1)
            sent_at = now
            parent.sendall(encode_chunk(Chunk(samples, lost_samples)))
        if reader.battery_percent != battery_percent:
            battery_percent = reader.battery_percent
            parent.sendall(encode_note(battery_percent=battery_percent))


def _serve(parent: socket.socket, settings: list[str]) -> None:
    try:
        if not settings:
            from edge.sources.brainflow_reader import bluetooth_problem, describe_boards

            parent.sendall(encode_note(boards=describe_boards(), bluetooth_problem=bluetooth_problem()))
            return
        reader = _open(build(HeadsetConfig, json.loads(settings[0]), "headset"))
    except Exception as error:  # Native libraries fail to load in many ways, and each is worth reporting.
        text = str(error) if isinstance(error, EdgeError) else f"{type(error).__name__}: {error}"
        parent.sendall(encode_note(error=text))
        return
    try:
        _stream(reader, parent)
    finally:
        reader.close()


def main() -> None:
    if sys.platform == "linux":
        # Even a driver stuck in native code must not outlive the daemon.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # If the parent has gone, there is nobody to tell.
    with contextlib.suppress(ConnectionError):
        _serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
    # Skips the drivers' destructors, which can hang or abort.
    os._exit(0)


if __name__ == "__main__":
    main()
