"""A Muse 2016, 2 or S: one characteristic a channel."""

import struct

from support.bluetooth.bits import pack, to_counts
from support.bluetooth.muse_control import ControlledMuse, muse_uuid

UV_PER_COUNT = 125 / 256
_ROUND_SAMPLES = 12
_CHANNELS = [muse_uuid(number) for number in (0x03, 0x04, 0x05, 0x06)]
_AUX, _GYRO, _ACCELEROMETER, _BATTERY = (muse_uuid(number) for number in (0x07, 0x09, 0x0A, 0x0B))
_ROUND_ORDER = (3, 2, 0, 1)  # TP10, AF8, TP9, AF7
_PRESETS_WITH_AUX = ("p20", "p50")
_MOTION_PACKETS_PER_ROUND = 52 / 3 * _ROUND_SAMPLES / 256
_ROUNDS_PER_BATTERY = 64
_LAST_SENSOR = {"2016": 0x0B, "2": 0x11, "s": 0x12}


class Muse(ControlledMuse):
    def __init__(
        self,
        signal,
        name="Muse-1A2B",
        address="00:55:DA:B0:1A:2B",
        speed=1.0,
        battery_percent=80,
        model="2",
        bootloader=False,
    ):
        super().__init__(signal, name, address, speed, battery_percent, range(0x02, _LAST_SENSOR[model] + 1))
        self.bootloader = bootloader
        self._battery_round = self._battery_packets = self._motion_packets = 0

    def _start(self):
        self._battery_round = self._packet_number + 2
        super()._start()

    def _samples_in_next_packet(self):
        return _ROUND_SAMPLES

    def _encode(self, samples_uv):
        counter = _counter(self.first_counter + self._packet_number)
        values = (to_counts(samples_uv, UV_PER_COUNT, 12) + 2048).tolist()
        notifications = []
        if self.preset in _PRESETS_WITH_AUX:
            notifications.append((_AUX, counter + pack([2048] * _ROUND_SAMPLES, 12)))
        for channel in _ROUND_ORDER:
            if not self._is_lost(samples_uv[channel], channel):
                notifications.append((_CHANNELS[channel], counter + pack(values[channel], 12)))
        return notifications + self._motion() + self._battery()

    def _motion(self):
        if self._motion_packets > self._packet_number * _MOTION_PACKETS_PER_ROUND:
            return []
        counter = _counter(self._motion_packets)
        self._motion_packets += 1
        return [(_GYRO, counter + bytes(18)), (_ACCELEROMETER, counter + struct.pack(">3h", 0, 0, 16384) * 3)]

    def _battery(self):
        if self._packet_number < self._battery_round:
            return []
        self._battery_round += _ROUNDS_PER_BATTERY
        self._battery_packets += 1
        level = struct.pack(">H16x", round(self.battery_percent * 512))
        return [(_BATTERY, _counter(self._battery_packets) + level)]


def _counter(number):
    return (number % 2**16).to_bytes(2, "big")
