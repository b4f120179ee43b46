"""The headsets and dongles in reach, for someone who has no config yet."""

import asyncio
from pathlib import Path
from typing import NamedTuple

from bleak import BleakClient, BleakScanner
from bleak.exc import BleakError
from serial.tools import list_ports

from edge.errors import EdgeError
from edge.sources.boards import traits
from edge.sources.live.bluetooth import bluez
from edge.sources.live.direct.muse import is_athena

# The first that fits counts. A Muse 2016 is read like a Muse 2.
_BOARD_BY_NAME = {
    "MuseS": "muse_s",
    "Muse": "muse_2",
    **dict.fromkeys(traits("ganglion_native").name_prefixes, "ganglion_native"),
}
_BOARD_BY_USB_ID = {(0x0403, 0x6015): "cyton", (0x2458, 0x0001): "ganglion"}


class Found(NamedTuple):
    name: str
    board: str
    mac_address: str = ""
    serial_port: str = ""
    signal_dbm: int | None = None
    # To this computer, by the daemon or by another program.
    connected: bool = False


def _board(name: str) -> str:
    return next((board for prefix, board in _BOARD_BY_NAME.items() if name.startswith(prefix)), "")


async def _scan(seconds: float) -> list[Found]:
    found = [Found(name, "", address, connected=True) for name, address, _ in await bluez.check_adapter()]
    try:
        heard = await BleakScanner.discover(seconds, return_adv=True)
    except (BleakError, OSError) as error:
        raise EdgeError(f"Bluetooth cannot scan ({error}). Restart this computer.") from error
    for device, advertised in sorted(heard.values(), key=lambda pair: -pair[1].rssi):
        if device.address not in (other.mac_address for other in found):
            found.append(
                Found(advertised.local_name or device.name or "", "", device.address, "", advertised.rssi)
            )
    # Any device chooses its own name, so it may hold control characters.
    return [
        one._replace(name="".join(filter(str.isprintable, one.name)), board=_board(one.name))
        for one in found
        if _board(one.name)
    ]


def scan_bluetooth(seconds: float) -> list[Found]:
    """Those that are connected, then the others, nearest first."""
    return asyncio.run(_scan(seconds))


def find_dongles() -> list[Found]:
    """By their USB ids, which other devices with the same chip share."""
    lasting = {str(path.resolve()): str(path) for path in Path("/dev/serial/by-id").glob("*")}
    return [
        Found(port.product or "dongle", board, serial_port=lasting.get(port.device, port.device))
        for port in sorted(list_ports.comports())
        if (board := _BOARD_BY_USB_ID.get((port.vid, port.pid)))
    ]


def exact_board(found: Found) -> str:
    """A Muse S and an Athena advertise alike, so this connects for a moment to see which it is."""

    async def look() -> bool:
        async with BleakClient(found.mac_address) as client:
            return is_athena(client)

    if found.board != "muse_s":
        return found.board
    mend = "Say which it is with --board muse_s or --board muse_s_athena."
    if found.connected:
        raise EdgeError(f"{found.name} is in use, so its model cannot be read. {mend}")
    try:
        return "muse_s_athena" if asyncio.run(look()) else "muse_s"
    except (BleakError, OSError) as error:
        raise EdgeError(f"{found.name} does not tell its model ({error or 'no answer'}). {mend}") from error
