"""OpenBCI Ganglion over Bluetooth. Firmware 3 sends coarse values; firmware 2 sends differences."""

import logging
import re

from bleak import BleakClient

from edge.sources.live.direct.packets import PacketDecoder, bit_fields, int24s

MICROVOLTS_PER_STEP = 1.2e6 / (8388607 * 1.5 * 51)
NOTIFY, WRITE = (f"2d30c08{n}-f39f-4ce6-923f-3484ea480596" for n in (2, 3))
VERSION = "00002a28-0000-1000-8000-00805f9b34fb"
CHANNELS, PACKETS_PER_ROUND = 4, 100
# What remains, from one sample to the next, of the error that lost differences left: half in 1.7 s.
_ERROR_FADE = 0.998

log = logging.getLogger(__name__)


class Ganglion(PacketDecoder):
    wrap_samples = 2 * PACKETS_PER_ROUND

    def __init__(self, firmware: int | None = None) -> None:
        super().__init__()
        self._firmware = firmware
        self._level: list[int] | None = None
        self._error = [0.0] * CHANNELS
        self._is_level_off = False

    async def start(self, client: BleakClient) -> None:
        if self._firmware is None:
            has_version = client.services.get_characteristic(VERSION)
            major = re.search(rb"\d", await client.read_gatt_char(VERSION)) if has_version else None
            self._firmware = int(major[0]) if major else 3
        log.info("Reading it as firmware %d.", self._firmware)
        await client.start_notify(NOTIFY, self.hear)
        await self._send(client, b"b")

    async def keep_alive(self, client: BleakClient) -> None:
        """It needs none."""

    async def stop(self, client: BleakClient) -> None:
        await self._send(client, b"s")

    async def _send(self, client: BleakClient, command: bytes) -> None:
        found = client.services.get_characteristic(WRITE)
        await client.write_gatt_char(WRITE, command, response=bool(found and "write" in found.properties))

    def hear(self, _sender: object, data: bytearray) -> None:
        # Higher ids carry impedances and text.
        if len(data) == 20 and data[0] <= 2 * PACKETS_PER_ROUND:
            read = self._read_values if (self._firmware or 3) >= 3 else self._read_differences
            read(data[0], bytes(data[1:]))

    def _read_values(self, number: int, payload: bytes) -> None:
        width = 19 if number >= PACKETS_PER_ROUND else 18
        values = [
            ((field - (field >> (width - 1) << width)) << (24 - width)) * MICROVOLTS_PER_STEP
            for field in bit_fields(payload, width, 2 * CHANNELS)
        ]
        skipped = self.skipped_packets(number % PACKETS_PER_ROUND, PACKETS_PER_ROUND)
        self.emit([values[:CHANNELS], values[CHANNELS:]], 2 * skipped)

    def _read_differences(self, number: int, payload: bytes) -> None:
        """A round is one whole sample, numbered 0, and a hundred packets of two differences each."""
        place = number and (number - 1) % PACKETS_PER_ROUND + 1
        skipped = self.skipped_packets(place, PACKETS_PER_ROUND + 1)
        self._is_level_off |= skipped > 0
        lost_samples = 2 * skipped
        if 0 < place <= skipped:
            # Packet 0 was among them, and it holds one sample instead of two.
            lost_samples -= 1
        if number == 0:
            level = int24s(payload[: 3 * CHANNELS])
            if self._is_level_off and self._level:
                # Putting the level right at once would be a step, which looks like a blink.
                self._error = [
                    e + old - new for e, old, new in zip(self._error, self._level, level, strict=True)
                ]
            self._is_level_off = False
            self.emit([self._sample(level)], lost_samples if self._level else 0)
            self._level = level
        elif self._level:
            width = 19 if number > PACKETS_PER_ROUND else 18
            # The lowest bit is the sign.
            falls = [field - ((field & 1) << width) for field in bit_fields(payload, width, 2 * CHANNELS)]
            first = [old - fall for old, fall in zip(self._level, falls[:CHANNELS], strict=True)]
            self._level = [old - fall for old, fall in zip(first, falls[CHANNELS:], strict=True)]
            self.emit([self._sample(first), self._sample(self._level)], lost_samples)

    def _sample(self, level: list[int]) -> list[float]:
        self._error = [error * _ERROR_FADE for error in self._error]
        return [(step + error) * MICROVOLTS_PER_STEP for step, error in zip(level, self._error, strict=True)]
