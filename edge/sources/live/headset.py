"""A live headset, kept connected through a child process that is replaced whenever it fails."""

import contextlib
import dataclasses
import logging
import math
import socket
import subprocess
import time
from pathlib import Path
from typing import Any

from edge.base.arrays import Chunk
from edge.base.storage import make_private_folder, read_json, write_json
from edge.config import HeadsetConfig
from edge.errors import EdgeError
from edge.sources.live.arrivals import Arrival, Decoder
from edge.sources.live.drivers import choose_driver, spawn_child
from edge.sources.stream import StreamInfo

STALL_SECONDS = 2.0
# A Bluetooth link often outlives a stall, and keeping it is far quicker than making a new one.
RADIO_PATIENCE_SECONDS = 3.0
STALE_SECONDS = 1.0
CONNECT_SECONDS = 40.0
FIRST_SAMPLE_SECONDS = 5.0
# BrainFlow takes 4 s to release a Muse, and ends the link last.
RELEASE_SECONDS, RADIO_RELEASE_SECONDS = 1.0, 5.5
RETRY_SECONDS = (0.5, 1.0, 2.0, 3.0)
LINK_FORMAT, LINK_FILE = 1, "link.json"
_SILENT = "The headset has gone silent. Check that it is on and charged, and bring it closer."

log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class LastLink:
    """The Bluetooth headset that was used last: where the config names none, the only one we may free."""

    address: str = ""
    format: int = LINK_FORMAT


class Headset:
    """Call `poll` when `link` is readable, and at least a few times a second. It never blocks."""

    def __init__(self, config: HeadsetConfig, state_folder: Path) -> None:
        self.info: StreamInfo | None = None
        self.online = False
        self.problem: str | None = None
        self.battery_percent: float | None = None
        self.link: socket.socket | None = None
        self._config, self._state_folder = config, state_folder
        self._process: subprocess.Popen[bytes] | None = None
        self._decoder = Decoder()
        self._deadline = 0.0
        self._holds_radio = False
        self._failures = 0
        self._logged_problems: set[str] = set()
        self._dropped_samples = 0
        self._last_link = LastLink()
        with contextlib.suppress(EdgeError):
            self._last_link = read_json(state_folder / LINK_FILE, LastLink, LINK_FORMAT)

    @property
    def has_given_up(self) -> bool:
        """Trying again cannot mend `problem`."""
        return self._deadline == math.inf

    def poll(self) -> list[Chunk]:
        """Fresh samples. Stale ones are dropped, and count as lost before the next fresh ones."""
        now = time.monotonic()
        if self.link is not None:
            chunks = self._receive(self.link)
            if self.link is not None and time.monotonic() > self._deadline:
                self._time_out()
            return chunks
        if self._process is not None:
            if self._process.poll() is not None:
                self._process = None
                if not self.has_given_up:
                    self._deadline = now + RETRY_SECONDS[max(min(self._failures, len(RETRY_SECONDS)) - 1, 0)]
            elif now > self._deadline:
                self._process.kill()
        elif now >= self._deadline:
            self._start(now)
        return []

    def change(self, config: HeadsetConfig) -> None:
        """Release this headset, and then take another."""
        self._hang_up()
        self._config, self.info, self.problem, self._failures = config, None, None, 0

    def close(self) -> None:
        """Waits until the headset is released."""
        if self.link is not None or self.has_given_up:
            self._hang_up()
        if self._process is not None:
            try:
                self._process.wait(max(self._deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
            self._process = None

    def _start(self, now: float) -> None:
        try:
            self._process, self.link = spawn_child(
                headset=dataclasses.asdict(self._config),
                driver=choose_driver(self._config),
                last_address=self._last_link.address,
            )
        except OSError as error:
            self._fail(f"The headset's driver cannot start: {error.strerror}. Free some memory.")
            return
        self.link.setblocking(False)
        self._decoder, self._holds_radio = Decoder(), False
        self._deadline = now + CONNECT_SECONDS

    def _receive(self, link: socket.socket) -> list[Chunk]:
        try:
            data = link.recv(1 << 20)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        if not data:
            self._fail("The headset's driver has ended. If that goes on, run `edge run --verbose`.")
        chunks = []
        for message in self._decoder.feed(data):
            if not isinstance(message, Arrival):
                self._hear(message)
                continue
            now, (samples, lost_samples) = time.monotonic(), message.chunk
            self._deadline = now + STALL_SECONDS
            if now - message.read_at > STALE_SECONDS:
                self._dropped_samples += lost_samples + samples.shape[1]
                continue
            if not self.online:
                log.info("Headset online.")
                self._logged_problems.clear()
            self.online, self.problem, self._failures = True, None, 0
            chunks.append(Chunk(samples, lost_samples + self._dropped_samples))
            self._dropped_samples = 0
        return chunks

    def _hear(self, note: dict[str, Any]) -> None:
        if "error" in note:
            self._fail(note["error"], is_final=note["is_final"])
        elif "waiting" in note:
            self._report(note["waiting"])
            self._deadline = time.monotonic() + CONNECT_SECONDS
        elif "address" in note:
            self._holds_radio = True
            self._remember(LastLink(note["address"]))
        elif "info" in note:
            if note["warning"] and self.info is None:
                log.warning("%s", note["warning"])
            self.info = StreamInfo.from_note(note["info"])
            self._deadline = time.monotonic() + FIRST_SAMPLE_SECONDS
        else:
            self.battery_percent = note["battery_percent"]

    def _remember(self, link: LastLink) -> None:
        if link != self._last_link:
            self._last_link = link
            # Without the file, only a restart after a crash is at risk, and `problem` then says what to do.
            with contextlib.suppress(EdgeError, OSError):
                write_json(make_private_folder(self._state_folder) / LINK_FILE, link)

    def _time_out(self) -> None:
        if self.online and self._holds_radio:
            self._report(_SILENT)
            self._deadline = time.monotonic() + RADIO_PATIENCE_SECONDS
        elif self.online or self.problem == _SILENT:
            self._fail(_SILENT)
        else:
            self._fail("The headset sends no samples. Check that it is on and charged.")

    def _report(self, problem: str, *, is_final: bool = False) -> None:
        """Each cause is logged once for as long as the headset stays offline."""
        if not self._logged_problems:
            outlook = "Not trying again." if is_final else "Trying again until it answers."
            log.warning("Headset offline. %s %s", problem, outlook)
        else:
            log.log(logging.DEBUG if problem in self._logged_problems else logging.WARNING, "%s", problem)
        self._logged_problems.add(problem)
        self.online, self.problem = False, problem

    def _fail(self, problem: str, *, is_final: bool = False) -> None:
        self._report(problem, is_final=is_final)
        self._failures += 1
        self._hang_up()
        if is_final:
            self._deadline = math.inf

    def _hang_up(self) -> None:
        """The child takes this as the order to release the headset, and is killed if it has not in time."""
        self.online, self.battery_percent, self._dropped_samples = False, None, 0
        self._deadline = time.monotonic() + (RADIO_RELEASE_SECONDS if self._holds_radio else RELEASE_SECONDS)
        if self.link is not None:
            self.link.close()
            self.link = None
