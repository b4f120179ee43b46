"""The process that talks to the headset, so that a driver which hangs, spins or aborts can be killed.

`python -m edge.sources.live.child DESCRIPTOR ORDER` takes its order as JSON. With a `headset` in it, it
streams; with `end_link`, it ends the Bluetooth link to that address; else it reports whether the
`driver` loads.
"""

import contextlib
import ctypes
import dataclasses
import importlib
import json
import logging
import math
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
from edge.sources.boards import BRAINFLOW, DIRECT, DIRECT_LAYOUTS, LSL, plain_name, traits
from edge.sources.live.ages import ReadClock, SampleClock
from edge.sources.live.silence import SilenceJudge
from edge.sources.stream import Run, StreamInfo, encode_chunk, encode_note

POLL_SECONDS = 0.1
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


def _is_on_bluetooth(config: HeadsetConfig) -> bool:
    return traits(plain_name(config.board)).needs_bluetooth and not config.playback_file


def _open(
    config: HeadsetConfig, order: dict[str, Any], tell: Callable[..., None], stack: contextlib.ExitStack
) -> Reader:
    driver, finder = order["driver"], None
    if driver == LSL:
        from edge.sources.live.lsl_reader import LslReader

        return LslReader(config)
    if _is_on_bluetooth(config):
        from edge.sources.live.bluetooth.finding import Finder

        finder = Finder(config, order["last_address"], tell)
        stack.callback(finder.release)
        may_be_direct = config.driver == "auto" and plain_name(config.board) in DIRECT_LAYOUTS
        # BrainFlow would try only the first of them.
        if driver == BRAINFLOW and may_be_direct and finder.has_several_adapters():
            driver = DIRECT
    if driver == BRAINFLOW:
        from edge.sources.live.brainflow_reader import BrainFlowReader

        return BrainFlowReader(config, finder, was_mute=order["was_mute"], verbose=order["verbose"])
    if finder:
        from edge.sources.live.direct.radio import RadioReader

        return RadioReader(config, finder)
    from edge.sources.live.direct.cyton import CytonReader

    return CytonReader(config)


def _stream(reader: Reader, parent: socket.socket, *, is_on_bluetooth: bool) -> None:
    """Forward samples until the parent hangs up."""
    parent.sendall(encode_note(info=dataclasses.asdict(reader.info), warning=reader.warning))
    judge_silence, sample_clock = SilenceJudge(reader.info.rate_hz), SampleClock(reader.info.rate_hz)
    read_clock, unsent_since, battery_percent = ReadClock(time.monotonic()), math.inf, None
    while not select.select([parent], [], [], POLL_SECONDS)[0]:
        began_at, runs, now = time.monotonic(), list(reader.read()), time.monotonic()
        since = read_clock(began_at, now)
        if runs:
            unsent_since = min(unsent_since, since)
        if passed := judge_silence(runs, now, reader.wrap_samples):
            for run in passed:
                for piece, arrived_at in sample_clock(run, now) if is_on_bluetooth else [(run, now)]:
                    parent.sendall(encode_chunk(piece, min(arrived_at, unsent_since)))
            unsent_since = math.inf
        if reader.battery_percent != battery_percent:
            battery_percent = reader.battery_percent
            parent.sendall(encode_note(battery_percent=battery_percent))


def _end_link(address: str) -> None:
    import asyncio

    from edge.sources.live.bluetooth.claims import end_stale_link

    asyncio.run(end_stale_link(address))


def _serve(parent: socket.socket, order: dict[str, Any]) -> None:
    def tell(**note: Any) -> None:
        parent.sendall(encode_note(**note))

    with contextlib.ExitStack() as stack:
        try:
            if "headset" in order:
                config = build(HeadsetConfig, order["headset"], "headset")
                reader = stack.enter_context(contextlib.closing(_open(config, order, tell, stack)))
                _stream(reader, parent, is_on_bluetooth=_is_on_bluetooth(config))
            elif "end_link" in order:
                _end_link(order["end_link"])
            else:
                tell(**_probe(order["driver"]))
        except Exception as error:  # Native libraries fail in many ways, and each is worth reporting.
            text = (
                str(error)
                if isinstance(error, EdgeError)
                else f"{type(error).__name__}: {error}".removesuffix(": ")
            )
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
