"""OpenBCI Cyton, with or without its Daisy, through the dongle's serial port."""

import contextlib
import errno
import logging
from collections.abc import Iterator

import serial

from edge.config import HeadsetConfig
from edge.errors import EdgeError
from edge.sources.boards import CYTON_MICROVOLTS_PER_STEP, DIRECT_LAYOUTS, plain_name, stream_info
from edge.sources.live.direct.packets import PacketDecoder, int24s
from edge.sources.stream import Run

BAUD = 115_200
REPLY_SECONDS = 3.0
_PACKET_BYTES, _FIRST_BYTE, _LAST_BYTES = 33, 0xA0, range(0xC0, 0xC7)
_REPLY_END = b"$$$"

log = logging.getLogger(__name__)


class CytonDecoder(PacketDecoder):
    def __init__(self, *, has_daisy: bool) -> None:
        super().__init__()
        self.wrap_samples = 128 if has_daisy else 256
        self._has_daisy = has_daisy
        self._unread = b""
        self._daisy_half: tuple[int, list[float]] | None = None

    def hear(self, data: bytes) -> None:
        data, at = self._unread + data, 0
        while len(data) - at >= _PACKET_BYTES:
            if data[at] == _FIRST_BYTE and data[at + _PACKET_BYTES - 1] in _LAST_BYTES:
                values = [step * CYTON_MICROVOLTS_PER_STEP for step in int24s(data[at + 2 : at + 26])]
                self._read_packet(data[at + 1], values)
                at += _PACKET_BYTES
            else:
                at += 1
        self._unread = data[at:]

    def _read_packet(self, counter: int, values: list[float]) -> None:
        if not self._has_daisy:
            self.emit([values], self.skipped_packets(counter, 256))
        elif counter % 2 == 0:
            self._daisy_half = counter, values
        else:
            half, self._daisy_half = self._daisy_half, None
            if half and half[0] + 1 == counter:
                self.emit([values + half[1]], self.skipped_packets(counter // 2, 128))


class CytonReader:
    def __init__(self, config: HeadsetConfig) -> None:
        board = plain_name(config.board)
        self._inputs = list(config.inputs(DIRECT_LAYOUTS[board]))
        self.info = stream_info(config, DIRECT_LAYOUTS[board])
        self.warning: str | None = None
        self.battery_percent: float | None = None
        self._decoder = CytonDecoder(has_daisy=board == "cyton_daisy")
        self.wrap_samples: int | None = self._decoder.wrap_samples
        self._path = config.serial_port
        with self._port_errors():
            self._port = serial.Serial(self._path, BAUD, timeout=REPLY_SECONDS, exclusive=True)
            if b"On Daisy" in self._ask(b"v") and board == "cyton":
                raise EdgeError('The Cyton has its Daisy on. Set headset.board = "cyton_daisy".')
            self._ask(b"d")
            self._port.write(b"b")
            self._port.timeout = 0

    @contextlib.contextmanager
    def _port_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            mend = (
                "Close the other program that uses it."
                if error.errno in (errno.EAGAIN, errno.EBUSY)
                else "Plug the dongle in, and check serial_port and the group dialout."
            )
            raise EdgeError(f"The headset's port {self._path} cannot be used. {mend}") from error

    def _ask(self, command: bytes) -> bytes:
        self._port.write(command)
        reply: bytes = self._port.read_until(_REPLY_END)
        log.info("To %s the board says %r.", command.decode(), reply[-200:])
        if not reply.endswith(_REPLY_END) or b"Failure" in reply:
            raise EdgeError("The Cyton does not answer its dongle. Switch it to PC, and check its battery.")
        return reply

    def read(self) -> Iterator[Run]:
        with self._port_errors():
            while data := self._port.read(1 << 16):
                self._decoder.hear(data)
        return self._decoder.take(self._inputs)

    def close(self) -> None:
        with contextlib.suppress(OSError), self._port:
            self._port.write(b"s")
