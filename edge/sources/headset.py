"""A live headset, kept connected through a child process that is replaced whenever it fails."""

import dataclasses
import importlib.util
import json
import logging
import platform
import socket
import subprocess
import sys
import time
from functools import cache
from typing import Any

from edge.arrays import Chunk
from edge.config import HeadsetConfig
from edge.errors import EdgeError, suggest
from edge.sources.boards import plain_name, traits
from edge.sources.stream import Arrival, Decoder, StreamInfo

STALL_SECONDS = 2.0
STALE_SECONDS = 1.0
CONNECT_SECONDS = 40.0
FIRST_SAMPLE_SECONDS = 5.0
RELEASE_SECONDS = 1.0
RETRY_SECONDS = (0.5, 1.0, 2.0, 3.0)
BRAINFLOW_BUILD_URL = "https://brainflow.readthedocs.io/en/stable/BuildBrainFlow.html"
_BUILD_IT = (
    "Its wheel on PyPI holds no ARM libraries, so it cannot work here. Build BrainFlow as "
    f"{BRAINFLOW_BUILD_URL} says, with --ble for Bluetooth boards, and install it beside eeg-edge."
)
_REINSTALL_IT = "Run `pip install --force-reinstall brainflow` in eeg-edge's environment."

log = logging.getLogger(__name__)


def _spawn(*settings: str) -> tuple[subprocess.Popen[bytes], socket.socket]:
    ours, theirs = socket.socketpair()
    with theirs:
        try:
            process = subprocess.Popen(
                # -P: a folder called `edge` where the user stands must not shadow the package.
                [sys.executable, "-P", "-m", "edge.sources.child", str(theirs.fileno()), *settings],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=None if log.isEnabledFor(logging.DEBUG) else subprocess.DEVNULL,
                # Ctrl-C is for the parent, which then lets the child release the headset.
                start_new_session=True,
            )
        except OSError:
            ours.close()
            raise
    return process, ours


@cache
def ask_brainflow() -> dict[str, Any]:
    """`boards` and `bluetooth_problem`, asked in a child so that this process never loads the libraries."""
    process, link = _spawn()
    with link, link.makefile("rb") as answer:
        notes = [note for note in Decoder().feed(answer.read()) if isinstance(note, dict)]
    process.wait()
    if not notes or "error" in notes[0]:
        cause = notes[0]["error"] if notes else f"its process ended with status {process.returncode}"
        raise EdgeError(
            f"BrainFlow does not load ({cause}). "
            + (_BUILD_IT if platform.machine().startswith(("arm", "aarch")) else _REINSTALL_IT)
        )
    return notes[0]


def brainflow_boards() -> dict[str, dict[str, Any]]:
    return ask_brainflow()["boards"]


def describe(config: HeadsetConfig) -> StreamInfo | None:
    """What the headset will deliver, or None if only its stream can tell. Refuses what cannot work."""
    if config.is_lsl:
        if importlib.util.find_spec("pylsl") is None:
            raise EdgeError("Board lsl needs the extra `lsl`. In the source folder: pip install '.[lsl]'")
        return None
    name, boards = plain_name(config.board), brainflow_boards()
    if name not in boards:
        raise EdgeError(
            f"There is no board {config.board!r}. {suggest(name, [*boards, 'lsl'])} `edge headsets` lists "
            f"them."
        )
    if traits(name).needs_serial_port and not config.serial_port and not config.playback_file:
        raise EdgeError(
            f'Board {name} connects through a dongle. Set headset.serial_port, such as "/dev/ttyUSB0".'
        )
    layout = boards[name]
    return StreamInfo(layout["sampling_rate"], tuple(config.inputs(layout).values()), traits(name).limits_uv)


def has_battery(config: HeadsetConfig) -> bool:
    return not config.is_lsl and bool(brainflow_boards()[plain_name(config.board)]["battery"])


class Headset:
    """Call `poll` when `link` is readable, and at least a few times a second. It never blocks."""

    def __init__(self, config: HeadsetConfig) -> None:
        self.config = config
        self.info: StreamInfo | None = None
        self.online = False
        self.problem: str | None = None
        self.battery_percent: float | None = None
        self.link: socket.socket | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._decoder = Decoder()
        self._deadline = 0.0
        self._failures = 0
        self._dropped_samples = 0

    def poll(self) -> list[Chunk]:
        """Fresh samples. Stale ones are dropped, and count as lost before the next fresh ones."""
        now = time.monotonic()
        if self.link is not None:
            chunks = self._receive(self.link)
            if self.link is not None and time.monotonic() > self._deadline:
                self._fail(
                    "It has gone silent." if self.online else "It sends no samples. Is it switched on?"
                )
            return chunks
        if self._process is not None:
            if self._process.poll() is not None:
                self._process = None
                self._deadline = now + RETRY_SECONDS[min(self._failures, len(RETRY_SECONDS)) - 1]
            elif now > self._deadline:
                self._process.kill()
        elif now >= self._deadline:
            self._start(now)
        return []

    def close(self) -> None:
        self._hang_up()
        if self._process is not None:
            try:
                self._process.wait(RELEASE_SECONDS)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
            self._process = None

    def _start(self, now: float) -> None:
        try:
            self._process, self.link = _spawn(json.dumps(dataclasses.asdict(self.config)))
        except OSError as error:
            self._fail(f"Its process cannot start: {error.strerror}.")
            return
        self.link.setblocking(False)
        self._decoder = Decoder()
        self._deadline = now + CONNECT_SECONDS

    def _receive(self, link: socket.socket) -> list[Chunk]:
        try:
            data = link.recv(1 << 20)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        if not data:
            self._fail("Its process ended.")
        chunks = []
        for message in self._decoder.feed(data):
            now = time.monotonic()
            if isinstance(message, Arrival):
                self._deadline = now + STALL_SECONDS
                samples, lost_samples = message.chunk
                if now - message.read_at > STALE_SECONDS:
                    self._dropped_samples += lost_samples + samples.shape[1]
                    continue
                if not self.online:
                    log.info("Headset online.")
                self.online, self.problem, self._failures = True, None, 0
                chunks.append(Chunk(samples, lost_samples + self._dropped_samples))
                self._dropped_samples = 0
            elif "error" in message:
                self._fail(message["error"])
            elif "info" in message:
                if message["warning"] and self.info is None:
                    log.warning("%s", message["warning"])
                self.info = StreamInfo.from_note(message["info"])
                self._deadline = now + FIRST_SAMPLE_SECONDS
            else:
                self.battery_percent = message["battery_percent"]
        return chunks

    def _fail(self, problem: str) -> None:
        level = logging.DEBUG if self._failures else logging.WARNING
        log.log(level, "Headset offline. %s Trying again until it answers.", problem)
        self.problem = problem
        self._failures += 1
        self._hang_up()
        self._deadline = time.monotonic() + RELEASE_SECONDS

    def _hang_up(self) -> None:
        self.online, self.battery_percent, self._dropped_samples = False, None, 0
        if self.link is not None:
            self.link.close()
            self.link = None
