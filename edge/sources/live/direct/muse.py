"""Muse 2016, 2 and S: a notification for each channel, joined by their counter."""

import asyncio
import contextlib
import json
import logging
import math
from functools import partial

from bleak import BleakClient
from bleak.backends.device import BLEDevice
from bleak.exc import BleakError

from edge.errors import EdgeError
from edge.sources.live.direct.packets import PacketDecoder, bit_fields

CONTROL, BATTERY, ATHENA_SENSORS = 0x01, 0x0B, 0x13
# TP9, AF7, AF8, TP10.
EEG = (0x03, 0x04, 0x05, 0x06)
MICROVOLTS_PER_STEP = 125 / 256
PACKET_SAMPLES, COUNTER_MODULUS = 12, 1 << 16
# About ten seconds, by when the link would be down. A larger jump is a counter that began anew.
MAX_SKIPPED_PACKETS = 220
# A round waits for its missing channels until a later one is whole, or so many have begun.
_MAX_OPEN_ROUNDS = 8
_MAX_LATE_ROUNDS = 32
_MISSING = [math.nan] * PACKET_SAMPLES
_REPLY_SECONDS = 1.0

log = logging.getLogger(__name__)


def characteristic(number: int) -> str:
    return f"273e{number:04x}-4c4d-454d-96be-f03bac821358"


def is_athena(client: BleakClient) -> bool:
    return client.services.get_characteristic(characteristic(ATHENA_SENSORS)) is not None


class RestartingError(EdgeError):
    """The link is about to drop, and the headset will be back in a few seconds."""


async def send(client: BleakClient, command: str) -> None:
    log.debug("Sending %s.", command)
    data = bytes([len(command) + 1]) + command.encode() + b"\n"
    await client.write_gatt_char(characteristic(CONTROL), data, response=False)


async def _restart(client: BleakClient) -> None:
    await send(client, "*1")
    raise RestartingError("The headset was in its bootloader, and is restarting. Wait a moment.")


async def leave_bootloader(client: BleakClient) -> None:
    """There a Muse has no EEG characteristic, so nothing tells its model either."""
    if not is_athena(client) and client.services.get_characteristic(characteristic(EEG[0])) is None:
        await _restart(client)


class MuseControl(PacketDecoder):
    """The commands that every Muse takes."""

    async def greet(self, client: BleakClient, version_command: str) -> None:
        """Ask for the version, which shows a bootloader also where BlueZ remembers the usual services."""
        reply, answered = bytearray(), asyncio.Event()

        def hear(_sender: object, data: bytearray) -> None:
            if data and not answered.is_set():
                reply.extend(data[1 : 1 + data[0]])
                if reply.endswith(b"}"):
                    answered.set()

        await client.start_notify(characteristic(CONTROL), hear)
        await send(client, version_command)
        with contextlib.suppress(TimeoutError, ValueError, AttributeError):
            await asyncio.wait_for(answered.wait(), _REPLY_SECONDS)
            log.info("The headset says %s", reply.decode())
            if json.loads(reply).get("ap") == "bootloader":
                await _restart(client)
        answered.set()

    async def keep_alive(self, client: BleakClient) -> None:
        await send(client, "k")

    async def stop(self, client: BleakClient) -> None:
        await send(client, "h")


async def check_for_bootloader(device: BLEDevice) -> None:
    """A short visit, for a driver that knows of none. Other trouble is left for that driver to name."""
    with contextlib.suppress(BleakError, OSError, EOFError):
        async with BleakClient(device) as client:
            await leave_bootloader(client)
            await MuseControl().greet(client, "v6" if is_athena(client) else "v1")


class Muse(MuseControl):
    wrap_samples = COUNTER_MODULUS * PACKET_SAMPLES

    def __init__(self) -> None:
        super().__init__()
        self._open_rounds: dict[int, dict[int, bytes]] = {}

    async def start(self, client: BleakClient) -> None:
        await leave_bootloader(client)
        if is_athena(client):
            raise EdgeError('The headset is a Muse S Athena. Set headset.board = "muse_s_athena".')
        for channel, number in enumerate(EEG):
            await client.start_notify(characteristic(number), partial(self.hear_eeg, channel))
        if client.services.get_characteristic(characteristic(BATTERY)):
            await client.start_notify(characteristic(BATTERY), self.hear_battery)
        await self.greet(client, "v1")
        for command in ("p21", "d"):
            await send(client, command)

    def hear_battery(self, _sender: object, data: bytearray) -> None:
        if len(data) >= 4:
            self.battery_percent = min(round(int.from_bytes(data[2:4], "big") / 512), 100)

    def hear_eeg(self, channel: int, _sender: object, data: bytearray) -> None:
        """A channel that is missing from a round is NaN there, so the channels never slip apart."""
        if len(data) != 20:
            return
        counter = int.from_bytes(data[:2], "big")
        parts = self._open_rounds.setdefault(counter, {})
        parts[channel] = bytes(data[2:])
        is_whole = len(parts) == len(EEG)
        while counter in self._open_rounds and (is_whole or len(self._open_rounds) > _MAX_OPEN_ROUNDS):
            oldest = next(iter(self._open_rounds))
            self._end_round(oldest, self._open_rounds.pop(oldest))

    def _end_round(self, counter: int, parts: dict[int, bytes]) -> None:
        if self._last_counter is not None:
            rise = (counter - self._last_counter) % COUNTER_MODULUS
            is_late = -rise % COUNTER_MODULUS < _MAX_LATE_ROUNDS
            # A jump that only one notification tells of is taken for damage.
            if is_late or (rise > MAX_SKIPPED_PACKETS and len(parts) == 1):
                return
        skipped = min(self.skipped_packets(counter, COUNTER_MODULUS), MAX_SKIPPED_PACKETS)
        rows = [_microvolts(parts[n]) if n in parts else _MISSING for n in range(len(EEG))]
        self.emit(list(zip(*rows, strict=True)), skipped * PACKET_SAMPLES)


def _microvolts(payload: bytes) -> list[float]:
    return [(step - 2048) * MICROVOLTS_PER_STEP for step in bit_fields(payload, 12, PACKET_SAMPLES)]
