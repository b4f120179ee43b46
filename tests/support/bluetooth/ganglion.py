"""An OpenBCI Ganglion, with firmware 2 or 3."""

from support.bluetooth.bits import pack, to_counts
from support.bluetooth.device import standard_uuid
from support.bluetooth.headset import Headset

UV_PER_COUNT = 1.2e6 / (8388607 * 1.5 * 51)
_DATA, _COMMAND, _DISCONNECT = (f"2d30c08{n}-f39f-4ce6-923f-3484ea480596" for n in (2, 3, 4))
_VERSION = standard_uuid(0x2A28)
_AXES_BY_LAST_DIGIT = {1: 0, 2: 0, 3: 31}  # Lying flat, at 0.032 g a count.


class Ganglion(Headset):
    """Every `b` starts the cycle of ids anew, at `first_counter`: 0 to 99, or to 100 with firmware 2."""

    rate_hz = 200
    address_type = "random"

    def __init__(
        self,
        signal,
        name="Ganglion-5e6f",
        address="E1:7C:52:90:5E:6F",
        speed=1.0,
        firmware=3,
        accelerometer=False,
    ):
        super().__init__(signal, name, address, speed)
        self.firmware, self.accelerometer = firmware, accelerometer
        writable = ["write-without-response", "write"]
        self.services = {
            standard_uuid(0xFE84): {_DATA: ["read", "notify"], _COMMAND: writable, _DISCONNECT: writable},
            standard_uuid(0x180A): {_VERSION: ["read"]},
        }
        self._first_packet_number = 0
        self._last_counts = [0] * 4

    def read(self, uuid):
        return {2: b"2.0.1", 3: b"3.0.2"}[self.firmware] if uuid == _VERSION else b""

    def _receive(self, uuid, data):
        super()._receive(uuid, data)
        if uuid == _DISCONNECT:
            self.connected = False
            return
        for letter in data.decode("latin-1"):
            if letter == "b" and not self.streaming:
                self._first_packet_number = self._packet_number
                self._start()
            elif letter in "sv":
                self.streaming = False
            elif letter in "nN":
                self.accelerometer = letter == "n"

    def _place_in_cycle(self):
        packets = self.first_counter + self._packet_number - self._first_packet_number
        return packets % (101 if self.firmware == 2 else 100)

    def _samples_in_next_packet(self):
        return 1 if self.firmware == 2 and self._place_in_cycle() == 0 else 2

    def _encode(self, samples_uv):
        rows, place = to_counts(samples_uv, UV_PER_COUNT, 24).T.tolist(), self._place_in_cycle()
        bits = 18 if self.accelerometer else 19
        if len(rows) == 1:
            packet = b"\0" + pack(rows[0], 24) + b"ABCDEFG"
        else:
            if self.firmware == 2:
                olds = self._last_counts + rows[0]
                values = [old - new for old, new in zip(olds, rows[0] + rows[1], strict=True)]
            else:
                values = [count >> 24 - bits for count in rows[0] + rows[1]]
            # Both firmwares put the sign in the lowest bit.
            body = pack([value & ~1 | (value < 0) for value in values], bits)
            if self.accelerometer:
                packet = bytes([place]) + body + bytes([_AXES_BY_LAST_DIGIT.get(place % 10, 0)])
            else:
                packet = bytes([place + 100]) + body
        self._last_counts = rows[-1]
        return [] if self._is_lost(samples_uv) else [(_DATA, packet)]
