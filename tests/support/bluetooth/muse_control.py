"""The control characteristic that all Muses share: framed commands in, JSON in pieces out."""

import json

from support.bluetooth.device import standard_uuid
from support.bluetooth.headset import Headset

_PIECE_BYTES = 19


def muse_uuid(number):
    return f"273e{number:04x}-4c4d-454d-96be-f03bac821358"


CONTROL = muse_uuid(0x01)


class ControlledMuse(Headset):
    start_command = "d"

    def __init__(self, signal, name, address, speed, battery_percent, sensors):
        super().__init__(signal, name, address, speed)
        self.battery_percent = battery_percent
        self.preset = "p21"
        self._sensors = sensors
        self.bootloader = False

    @property
    def bootloader(self):
        return self._bootloader

    @bootloader.setter
    def bootloader(self, bootloader):
        """In its bootloader it has the control characteristic alone."""
        self._bootloader = bootloader
        notifying = {} if bootloader else {muse_uuid(number): ["notify"] for number in self._sensors}
        self.services = {standard_uuid(0xFE8D): {CONTROL: ["write-without-response", "notify"], **notifying}}

    def _receive(self, uuid, data):
        if uuid != CONTROL or not data.endswith(b"\n") or data[0] != len(data) - 1:
            self.commands.append(f"malformed: {data.hex()}")
            return
        command = data[1:-1].decode("latin-1")
        self.commands.append(command)
        if command == "*1":
            self.bootloader = False
            self._fall_silent()
        else:
            self._reply(self._obey(command) | {"rc": 0})

    def _obey(self, command):
        if command == self.start_command and not self.bootloader:
            self._start()
        elif command == "h":
            self.streaming = False
        elif command.startswith("p"):
            self.preset = command
        elif command.startswith("v"):
            application = "bootloader" if self.bootloader else "headset"
            return {"ap": application, "tp": "consumer", "hw": "3.1", "fw": "1.2.13", "pv": 1}
        elif command == "s":
            address = self.address.lower().replace(":", "-")
            return {"hn": self.name, "sn": "0000-0000-0000", "ma": address, "bp": round(self.battery_percent)}
        return {}

    def _reply(self, fields):
        text = json.dumps(fields, separators=(",", ":")).encode()
        for start in range(0, len(text), _PIECE_BYTES):
            piece = text[start : start + _PIECE_BYTES]
            # Only the length byte says where a piece ends, so the rest is filled with text to trip over.
            self._replies.append((CONTROL, bytes([len(piece)]) + piece.ljust(_PIECE_BYTES, b",")))
