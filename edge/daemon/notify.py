"""Readiness and watchdog, as sd_notify(3) describes them."""

import contextlib
import os
import socket
import time


class Notifier:
    """Does nothing unless systemd has set NOTIFY_SOCKET."""

    def __init__(self) -> None:
        # Taken out of the environment, so that child processes cannot speak for the service.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._feed_seconds = int(os.environ.pop("WATCHDOG_USEC", 0)) / 1e6 / 4
        self._feed_due = 0.0
        self._status = ""

    def send(self, *lines: str) -> None:
        if self._address:
            with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto("\n".join(lines).encode(), socket.MSG_DONTWAIT, self._address)

    def feed_watchdog(self) -> None:
        if self._feed_seconds and time.monotonic() >= self._feed_due:
            self._feed_due = time.monotonic() + self._feed_seconds
            self.send("WATCHDOG=1")

    def set_status(self, status: str) -> None:
        if status != self._status:
            self._status = status
            self.send(f"STATUS={' '.join(status.split())}")
