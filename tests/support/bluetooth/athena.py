"""A Muse S Athena: every sensor in tagged blocks on one characteristic."""

import collections
import struct

import numpy as np

from support.bluetooth.bits import pack, to_counts
from support.bluetooth.muse_control import ControlledMuse, muse_uuid

UV_PER_COUNT = 1450 / 16383
_DATA = muse_uuid(0x13)
_EEG_4, _EEG_8, _MOTION, _OPTICS, _REFERENCE, _BATTERY = 0x11, 0x12, 0x47, 0x36, 0x53, 0x98
_PAYLOAD_BYTES = {0x11: 28, 0x12: 28, 0x34: 30, 0x35: 40, 0x36: 40, 0x47: 36, 0x53: 24, 0x88: 20, 0x98: 20}
_EEG_SAMPLES = {_EEG_4: 4, _EEG_8: 2}
_PACKET_HEAD_BYTES, _BLOCK_HEAD_BYTES, _MOST_PACKET_BYTES = 9, 5, 240
# Blocks a second. Those of p1041 are as in real captures; any other preset is taken to be like p21.
_P21_HZ = {_EEG_4: 64, _MOTION: 52 / 3, _REFERENCE: 5, _BATTERY: 1}
_P1041_HZ = {_EEG_8: 128, _MOTION: 52 / 3, _OPTICS: 64, _REFERENCE: 5, _BATTERY: 1}
_CLOCK_START_MS = 1_733_000_000_000


class Athena(ControlledMuse):
    """`lose` is asked once a notification. `first_counter` starts its counter and the EEG blocks' index.

    With `packets`, those are played as they are, at the pace of the EEG in them.
    """

    start_command = "dc001"

    def __init__(
        self,
        signal,
        name="MuseS-3C4D",
        address="00:55:DA:B9:3C:4D",
        speed=1.0,
        battery_percent=80,
        packets=None,
    ):
        super().__init__(signal, name, address, speed, battery_percent, (0x13, 0x14, 0x15))
        self._recorded = None if packets is None else collections.deque(packets)
        self._due_samples = 0
        self._blocks_sent = collections.Counter()
        self._block_due_seconds = {}
        self._next_tags = []

    def _start(self):
        if not self.streaming:
            rates_hz = _P1041_HZ if self.preset == "p1041" else _P21_HZ
            self._rates_hz, self._block_due_seconds = rates_hz, dict.fromkeys(rates_hz, 0.0)
            self._next_tags = []
        super()._start()

    def _advance(self, count):
        if self._recorded is None:
            return super()._advance(count)
        self._due_samples += count
        notifications = []
        while self._recorded and (size := _count_samples(self._recorded[0])) <= self._due_samples:
            packet = self._recorded.popleft()
            if not self.lose(self._packet_number, None):
                notifications.append((_DATA, packet))
            self._due_samples -= size
            self._count_packet(size)
        self._ended = not self._recorded
        return notifications

    def _samples_in_next_packet(self):
        self._next_tags = self._next_tags or self._plan_packet()
        return sum(_EEG_SAMPLES.get(tag, 0) for tag in self._next_tags)

    def _plan_packet(self):
        """The tags of as many blocks as fit, in the order in which they fall due."""
        tags, room_bytes = [], _MOST_PACKET_BYTES - _PACKET_HEAD_BYTES
        while True:
            tag = min(self._block_due_seconds, key=self._block_due_seconds.get)
            room_bytes -= _BLOCK_HEAD_BYTES + _PAYLOAD_BYTES[tag]
            if room_bytes < 0:
                return tags
            tags.append(tag)
            self._block_due_seconds[tag] += 1 / self._rates_hz[tag]

    def _encode(self, samples_uv):
        rows = (to_counts(samples_uv, UV_PER_COUNT, 14) + 8192).T
        blocks = b""
        for tag in self._next_tags:
            size = _EEG_SAMPLES.get(tag, 0)
            index = self._blocks_sent[tag] + (self.first_counter if size else 0)
            blocks += bytes([tag, index % 256, 0, 0, 0]) + self._payload(tag, rows[:size])
            rows = rows[size:]
            self._blocks_sent[tag] += 1
        self._next_tags = []
        counter = (self.first_counter + self._packet_number) % 2**16
        clock_ms = _CLOCK_START_MS + self.sent_samples * 1000 // self.rate_hz
        head = struct.pack("<BH", _PACKET_HEAD_BYTES + len(blocks), counter) + clock_ms.to_bytes(6, "little")
        return [] if self._is_lost(samples_uv) else [(_DATA, head + blocks)]

    def _payload(self, tag, rows):
        if tag == _EEG_8:
            # Auxiliary inputs with nothing on them sit at a rail.
            rows = np.hstack([rows, np.full_like(rows, 16383)])
        if tag in _EEG_SAMPLES:
            return pack(rows.ravel().tolist(), 14, "little")
        if tag == _MOTION:
            return struct.pack("<6h", 0, 0, 16384, 0, 0, 0) * 3
        if tag == _BATTERY:
            return struct.pack("<H18x", round(self.battery_percent * 256))
        return bytes(_PAYLOAD_BYTES[tag])


def _count_samples(packet):
    samples, offset = 0, _PACKET_HEAD_BYTES
    while offset < len(packet) and packet[offset] in _PAYLOAD_BYTES:
        samples += _EEG_SAMPLES.get(packet[offset], 0)
        offset += _BLOCK_HEAD_BYTES + _PAYLOAD_BYTES[packet[offset]]
    return samples
