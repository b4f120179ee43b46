"""Muse S Athena: every sensor on one characteristic, in tagged blocks."""

import asyncio

from bleak import BleakClient

from edge.errors import EdgeError
from edge.sources.live.direct.muse import (
    ATHENA_SENSORS,
    MuseControl,
    characteristic,
    is_athena,
    leave_bootloader,
    send,
)

MICROVOLTS_PER_STEP = 1450 / 16383
COMMAND_GAP_SECONDS = 0.2
# p21 is four channels of EEG without the optics, which would empty the battery in an hour or two.
_START_COMMANDS = ("s", "h", "p21", "s", "dc001", "dc001", "L1", "s")
_PACKET_HEAD_BYTES, _BLOCK_HEAD_BYTES = 9, 5
_PAYLOAD_BYTES = {0x11: 28, 0x12: 28, 0x34: 30, 0x35: 40, 0x36: 40, 0x47: 36, 0x53: 24, 0x88: 20, 0x98: 20}
# An EEG block holds sixteen values; the first four channels of a sample are TP9, AF7, AF8 and TP10.
_CHANNELS_BY_TAG = {0x11: 4, 0x12: 8}
_BATTERY_TAGS = (0x88, 0x98)


def _are_whole_blocks(data: bytes) -> bool:
    at = 0
    while at < len(data) and data[at] in _PAYLOAD_BYTES:
        at += _BLOCK_HEAD_BYTES + _PAYLOAD_BYTES[data[at]]
    return at == len(data)


class Athena(MuseControl):
    wrap_samples = 256 * 4

    async def start(self, client: BleakClient) -> None:
        await leave_bootloader(client)
        if not is_athena(client):
            raise EdgeError('The headset is no Athena. Set headset.board = "muse_s" or "muse_2".')
        await client.start_notify(characteristic(ATHENA_SENSORS), self.hear)
        await self.greet(client, "v6")
        for command in _START_COMMANDS:
            await asyncio.sleep(COMMAND_GAP_SECONDS)
            await send(client, command)

    def hear(self, _sender: object, data: bytearray) -> None:
        while len(data) > _PACKET_HEAD_BYTES and data[0] > _PACKET_HEAD_BYTES:
            self._read_blocks(bytes(data[_PACKET_HEAD_BYTES : data[0]]))
            data = data[data[0] :]

    def _read_blocks(self, blocks: bytes) -> None:
        # A block of unknown length hides what follows it; the next index then shows that as a loss.
        while blocks and (size := _PAYLOAD_BYTES.get(tag := blocks[0])):
            payload = blocks[_BLOCK_HEAD_BYTES : _BLOCK_HEAD_BYTES + size]
            if len(payload) < size:
                return
            if tag in _CHANNELS_BY_TAG:
                self._read_eeg(blocks[1], payload, _CHANNELS_BY_TAG[tag])
            elif tag in _BATTERY_TAGS:
                self.battery_percent = min(round(int.from_bytes(payload[:2], "little") / 256), 100)
                # Some firmware lets this block run to the packet's end, so what follows may be no block.
                if tag == 0x88 and not _are_whole_blocks(blocks):
                    return
            blocks = blocks[_BLOCK_HEAD_BYTES + size :]

    def _read_eeg(self, index: int, payload: bytes, channels: int) -> None:
        bits = int.from_bytes(payload, "little")
        samples = [
            [((bits >> 14 * n & 0x3FFF) - 8192) * MICROVOLTS_PER_STEP for n in range(first, first + 4)]
            for first in range(0, 16, channels)
        ]
        self.wrap_samples = 256 * len(samples)
        self.emit(samples, self.skipped_packets(index, 256) * len(samples))
