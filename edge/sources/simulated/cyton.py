"""An OpenBCI Cyton on a pseudo-terminal, for a real driver to talk to."""

import contextlib
import fcntl
import os
import re
import select
import threading
import time
import tty
from collections.abc import Callable
from pathlib import Path

import numpy as np

from edge.base.arrays import Array
from edge.errors import EdgeError
from edge.sources.boards import CYTON_MICROVOLTS_PER_STEP

RATE_HZ = 250
INPUTS = 8
_BATCH_SECONDS = 0.04
# Few programs have a descriptor this high, should one get this process's id later.
_LINKED_DESCRIPTOR = 211
_GREETING = b"OpenBCI V3 8-16 channel (simulated)\n$$$"

# Gives up to so many samples in µV, shape (channels, n); None at the end. A NaN column is a lost packet.
Signal = Callable[[int], Array | None]


def encode_packets(samples_uv: Array, first_counter: int) -> bytes:
    """33 bytes a sample: A0, a counter, eight big-endian int24, six auxiliary bytes, C0."""
    count = samples_uv.shape[1]
    steps = np.zeros((count, INPUTS), dtype=">i4")
    steps[:, : len(samples_uv)] = (
        np.nan_to_num(samples_uv.T / CYTON_MICROVOLTS_PER_STEP).round().clip(-(2**23), 2**23 - 1)
    )
    packets = np.zeros((count, 33), dtype=np.uint8)
    packets[:, 0], packets[:, 1], packets[:, 32] = 0xA0, (first_counter + np.arange(count)) % 256, 0xC0
    packets[:, 2:26] = steps.view(np.uint8).reshape(count, INPUTS, 4)[..., 1:].reshape(count, 24)
    return packets[np.isfinite(samples_uv).all(axis=0)].tobytes()


def _is_simulated_port(link: Path) -> bool:
    return link.is_symlink() and bool(re.fullmatch(r"(/dev/pts|/proc/\d+/fd)/\d+", os.readlink(link)))


class SimulatedCyton:
    """Serves `signal` from a thread while used as a context manager. It advances only while streaming."""

    def __init__(self, signal: Signal, *, speed: float = 1.0, link: Path | None = None) -> None:
        if link is not None and os.path.lexists(link) and not _is_simulated_port(link):
            raise EdgeError(f"{link} is there already, and is no simulated port. Choose another path.")
        self._signal, self._speed, self._link = signal, speed, link
        self._master, slave = os.openpty()
        self._slave = fcntl.fcntl(slave, fcntl.F_DUPFD_CLOEXEC, _LINKED_DESCRIPTOR)
        os.close(slave)
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        if link is not None:
            link.unlink(missing_ok=True)
            # The terminal's number goes to the next one that is opened. This path ends with the process.
            link.symlink_to(f"/proc/{os.getpid()}/fd/{self._slave}")
            self.port = str(link.absolute())
        # A headset that is switched off answers nothing, while its dongle stays plugged in.
        self.powered = True
        self.sent_samples = 0
        self.finished = threading.Event()
        self._error: Exception | None = None
        self._closing = False
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self) -> "SimulatedCyton":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._thread.join()
        os.close(self._master)
        os.close(self._slave)
        if self._link is not None:
            self._link.unlink(missing_ok=True)

    def wait(self) -> None:
        """Until the signal ends. Raises what ended it, if that was an error."""
        self.finished.wait()
        if self._error:
            raise self._error

    def _serve(self) -> None:
        due_at: float | None = None
        while not self._closing:
            readable = select.select([self._master], [], [], _BATCH_SECONDS / max(self._speed, 1))[0]
            commands = os.read(self._master, 256).decode("latin-1") if readable else ""
            if not self.powered:
                due_at = None
                continue
            for command in commands:
                if command in "vsb":
                    due_at = time.monotonic() if command == "b" else None
                if command in "vd":
                    self._write(_GREETING if command == "v" else b"updating channel settings to default$$$")
            if due_at is not None and not self.finished.is_set():
                # A pseudo-terminal holds about 120 packets, so a late batch is spread over several.
                count = min(int((time.monotonic() - due_at) * RATE_HZ * self._speed), 60)
                due_at += count / RATE_HZ / self._speed
                if count:
                    self._send(count)

    def _send(self, count: int) -> None:
        try:
            samples = self._signal(count)
        except (EdgeError, OSError) as error:
            samples, self._error = None, error
        if samples is None:
            self.finished.set()
            return
        self._write(encode_packets(samples, self.sent_samples))
        self.sent_samples += samples.shape[1]

    def _write(self, data: bytes) -> None:
        # Like a radio, it does not wait for a receiver that has stopped reading.
        with contextlib.suppress(BlockingIOError):
            os.write(self._master, data)
