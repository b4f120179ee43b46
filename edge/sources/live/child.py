"""The process that talks to the headset, so that a driver which hangs, spins or aborts can be killed.

`python -m edge.sources.live.child DESCRIPTOR ORDER` takes its order as JSON. With a `headset` in it, it
streams; without, it reports whether the `driver` loads.
"""

import contextlib
import ctypes
import dataclasses
import importlib
import json
import logging
import os
import select
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from edge.base.schema import build
from edge.config import HeadsetConfig
from edge.errors import BadSetupError, EdgeError
from edge.sources.boards import BRAINFLOW, LSL, plain_name, traits
from edge.sources.live.silence import SilenceJudge
from edge.sources.stream import Run, StreamInfo, encode_chunk, encode_note

POLL_SECONDS = 0.1
# After this process has stood still for longer, what the drivers have buffered is old, however new it looks.
PAUSE_SECONDS, DRAIN_SECONDS = 1.0, 0.4
_PR_SET_PDEATHSIG = 1


class Reader(Protocol):
    info: StreamInfo
    warning: str | None

    @property
    def battery_percent(self) -> float | None: ...
    @property
    def wrap_samples(self) -> int | None:
        """After so many lost samples, the counter reads as if none were. None without a known counter."""

    def read(self) -> Iterator[Run]: ...
    def close(self) -> None: ...


def _probe(driver: str) -> dict[str, Any]:
    if driver == BRAINFLOW:
        from edge.sources.live.brainflow_reader import bluetooth_problem, describe_boards

        return {"boards": describe_boards(), "bluetooth_problem": bluetooth_problem()}
    for module in ("lsl_reader",) if driver == LSL else ("direct.radio", "direct.cyton"):
        importlib.import_module(f"edge.sources.live.{module}")
    return {}


def _open(order: dict[str, Any], tell: Callable[..., None]) -> Reader:
    config, driver = build(HeadsetConfig, order["headset"], "headset"), order["driver"]
    if driver == LSL:
        from edge.sources.live.lsl_reader import LslReader

        return LslReader(config)
    finder = None
    if traits(plain_name(config.board)).needs_bluetooth and not config.playback_file:
        from edge.sources.live.bluetooth.finding import Finder

        finder = Finder(config, order["last_address"], tell)
    if driver == BRAINFLOW:
        from edge.sources.live.brainflow_reader import BrainFlowReader

        return BrainFlowReader(config, finder, verbose=order["verbose"])
    if finder:
        from edge.sources.live.direct.radio import RadioReader

        return RadioReader(config, finder)
    from edge.sources.live.direct.cyton import CytonReader

    return CytonReader(config)


def _stream(reader: Reader, parent: socket.socket) -> None:
    """Forward samples until the parent hangs up."""
    parent.sendall(encode_note(info=dataclasses.asdict(reader.info), warning=reader.warning))
    judge_silence = SilenceJudge(reader.info.rate_hz)
    polled_at, stale_until, stale_samples, battery_percent = time.monotonic(), 0.0, 0, None
    while not select.select([parent], [], [], POLL_SECONDS)[0]:
        runs, now = list(reader.read()), time.monotonic()
        if now - polled_at > PAUSE_SECONDS:
            stale_until = now + DRAIN_SECONDS
        polled_at = now
        for rows, lost_samples in judge_silence(runs, now, reader.wrap_samples):
            if now < stale_until:
                stale_samples += lost_samples + len(rows[0])
            else:
                parent.sendall(encode_chunk((rows, lost_samples + stale_samples)))
                stale_samples = 0
        if reader.battery_percent != battery_percent:
            battery_percent = reader.battery_percent
            parent.sendall(encode_note(battery_percent=battery_percent))


def _serve(parent: socket.socket, order: dict[str, Any]) -> None:
    def tell(**note: Any) -> None:
        parent.sendall(encode_note(**note))

    with contextlib.ExitStack() as stack:
        try:
            if "headset" in order:
                _stream(stack.enter_context(contextlib.closing(_open(order, tell))), parent)
            else:
                tell(**_probe(order["driver"]))
        except Exception as error:  # Native libraries fail in many ways, and each is worth reporting.
            text = str(error) if isinstance(error, EdgeError) else f"{type(error).__name__}: {error}"
            if "headset" in order and not isinstance(error, EdgeError):
                text = f"The headset's driver failed ({text}). Run `edge doctor`."
            tell(error=text, is_final=isinstance(error, BadSetupError))


def main() -> None:
    if sys.platform == "linux":
        # Even a driver stuck in native code must not outlive the daemon.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    order = json.loads(sys.argv[2])
    if order["verbose"]:
        logging.basicConfig(format="driver: %(message)s", level=logging.INFO)
        logging.getLogger("edge").setLevel(logging.DEBUG)
    # If the parent has gone, there is nobody to tell.
    with contextlib.suppress(ConnectionError):
        _serve(socket.socket(fileno=int(sys.argv[1])), order)
    # Skips the drivers' destructors, which can hang or abort.
    os._exit(0)


if __name__ == "__main__":
    main()
