"""The local socket through which the page and other commands reach a running daemon."""

import contextlib
import fcntl
import logging
import os
import socket
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from edge.base.storage import PRIVATE_FILE_MODE, make_private_folder
from edge.config import Config
from edge.daemon.protocol import Dismissed, News, encode
from edge.errors import EdgeError
from edge.sources.live.arrivals import Decoder

SOCKET_NAME = "control.sock"
# A calibrating client speaks every second. Stopped by Ctrl-Z, it would keep the switch off for ever.
SILENT_CLIENT_SECONDS = 8.0
MAX_CLIENTS = 8
MAX_UNSENT_BYTES = 1 << 20

log = logging.getLogger(__name__)


@contextlib.contextmanager
def socket_address(folder: Path) -> Iterator[str]:
    """The socket's path, through a descriptor where it would be over the 108 bytes that an address holds."""
    if len(os.fsencode(folder / SOCKET_NAME)) < 100:
        yield str(folder / SOCKET_NAME)
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{descriptor}/{SOCKET_NAME}"
    finally:
        os.close(descriptor)


class Client:
    """One connection. One that does not keep up is dropped, and never waited for."""

    def __init__(self, link: socket.socket) -> None:
        link.setblocking(False)
        self.link = link
        self.wants_samples = self.calibrates = self.watches = self.has_gone = False
        self.heard_at = time.monotonic()
        self._decoder = Decoder()
        self._unsent = bytearray()

    def send(self, message: bytes) -> None:
        self._unsent += message
        try:
            del self._unsent[: self.link.send(self._unsent)]
        except BlockingIOError:
            self.has_gone |= len(self._unsent) > MAX_UNSENT_BYTES
        except OSError:
            self.has_gone = True

    def tell(self, news: News) -> None:
        self.send(encode(news))

    def dismiss(self, reason: str) -> None:
        self.tell(Dismissed(reason))
        self.calibrates, self.has_gone = False, True

    def receive(self) -> list[dict[str, Any]]:
        try:
            data = self.link.recv(1 << 16)
            self.has_gone |= not data
            self.heard_at = time.monotonic()
            return [note for note in self._decoder.feed(data) if isinstance(note, dict)]
        except (OSError, ValueError, RecursionError):
            self.has_gone = True
            return []


class ControlServer:
    """Without its socket the daemon still does its main job, so a failure to make one is only logged."""

    def __init__(self, config: Config) -> None:
        self.clients: list[Client] = []
        self._folder = config.runtime_folder
        self._listener: socket.socket | None = None
        try:
            self._take_lock(config)
            (self._folder / SOCKET_NAME).unlink(missing_ok=True)
            listener = socket.socket(socket.AF_UNIX)
            with socket_address(self._folder) as address:
                listener.bind(address)
            # Nobody can connect before `listen`, so the mode is in force from the first client on.
            (self._folder / SOCKET_NAME).chmod(PRIVATE_FILE_MODE)
            listener.listen()
            listener.setblocking(False)
            self._listener = listener
        except OSError as error:
            cause = "another daemon uses it" if isinstance(error, BlockingIOError) else error.strerror
            log.warning(
                "No socket in %s: %s. `edge calibrate` cannot reach this daemon; check device.state_dir.",
                self._folder,
                cause,
            )

    def _take_lock(self, config: Config) -> None:
        self._lock = os.open(
            make_private_folder(self._folder) / "lock", os.O_RDWR | os.O_CREAT, PRIVATE_FILE_MODE
        )
        identity = f"{config.device.id} {config.mqtt.address}".encode()
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if os.read(self._lock, 1024) == identity:
                raise EdgeError(
                    f"A daemon with device.id {config.device.id!r} already runs. "
                    "Stop it, or give this one its own id."
                ) from None
            raise
        os.truncate(self._lock, 0)
        os.write(self._lock, identity)

    @property
    def sockets(self) -> list[socket.socket]:
        return [self._listener, *(client.link for client in self.clients)] if self._listener else []

    def requests(self, readable: list[Any]) -> list[tuple[Client, dict[str, Any]]]:
        if self._listener is not None and self._listener in readable:
            with contextlib.suppress(OSError):
                self.clients.append(Client(self._listener.accept()[0]))
                self.clients[-1].has_gone = len(self.clients) > MAX_CLIENTS
        requests = [
            (client, note)
            for client in self.clients
            if client.link in readable and not client.has_gone
            for note in client.receive()
        ]
        for client in [client for client in self.clients if client.has_gone]:
            client.link.close()
            self.clients.remove(client)
        return requests

    def close(self) -> None:
        for link in self.sockets:
            link.close()
        if self._listener is not None:
            with contextlib.suppress(OSError):
                (self._folder / SOCKET_NAME).unlink()
