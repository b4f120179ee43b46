"""Scanning with several adapters at once. Left to itself, bleak takes any one of them."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError

from edge.errors import EdgeError
from edge.sources.live.bluetooth.bluez import cause

# After one adapter has heard the headset, a nearer one gets this long to hear it too.
COMPARE_SECONDS = 1.0


class Heard(NamedTuple):
    name: str
    signal_dbm: int
    # Connecting to it goes through the adapter that heard it.
    device: BLEDevice


async def listen(
    adapters: Sequence[str], seconds: float, fits: Callable[[str, str], bool], *, one_is_enough: bool
) -> list[Heard]:
    """The devices whose name and address fit, nearest first, each by the adapter that hears it best."""
    by_path: dict[str, Heard] = {}
    enough = asyncio.Event()

    def hear(device: BLEDevice, advertised: AdvertisementData) -> None:
        if fits(name := advertised.local_name or device.name or "", device.address):
            by_path[device.details["path"]] = Heard(name, advertised.rssi, device)
            if one_is_enough:
                enough.set()

    scanners, errors = [], []
    for adapter in adapters:
        # One that cannot scan, such as an old one without Low Energy, must not stop the others.
        try:
            await (scanner := BleakScanner(hear, bluez={"adapter": adapter})).start()
            scanners.append(scanner)
        except (BleakError, OSError, EOFError) as error:
            errors.append(error)
    if not scanners:
        raise EdgeError(f"Bluetooth cannot scan ({cause(errors[0])}). Restart this computer.") from errors[0]
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(enough.wait(), seconds)
        await asyncio.sleep(COMPARE_SECONDS if len(scanners) > 1 else 0)
    await asyncio.gather(*(scanner.stop() for scanner in scanners), return_exceptions=True)
    best: dict[str, Heard] = {}
    for heard in sorted(by_path.values(), key=lambda heard: -heard.signal_dbm):
        best.setdefault(heard.device.address, heard)
    return list(best.values())
