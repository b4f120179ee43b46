"""The headsets and dongles in reach, for someone who has no config yet."""

import asyncio
from pathlib import Path
from typing import NamedTuple

from bleak import BleakClient
from bleak.exc import BleakError
from serial.tools import list_ports

from edge.errors import EdgeError
from edge.sources.boards import traits
from edge.sources.live.bluetooth import bluez
from edge.sources.live.bluetooth.listening import listen
from edge.sources.live.direct.muse import RestartingError, is_athena, leave_bootloader

# Time enough for a Muse to restart.
FIND_SECONDS = 20.0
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


async def _scan(seconds: float, adapter: str) -> list[Found]:
    radio = await bluez.check_adapter(adapter)
    found = [Found(name, "", address, connected=True) for name, address in radio.links]
    for heard in await listen(radio.usable, seconds, lambda name, _: bool(_board(name)), one_is_enough=False):
        if heard.device.address not in (other.mac_address for other in found):
            found.append(Found(heard.name, "", heard.device.address, "", heard.signal_dbm))
    # Any device chooses its own name, so it may hold control characters.
    return [
        one._replace(name="".join(filter(str.isprintable, one.name)), board=_board(one.name))
        for one in found
        if _board(one.name)
    ]


def scan_bluetooth(seconds: float, adapter: str = "") -> list[Found]:
    """Those that are connected, then the others, nearest first."""
    return asyncio.run(_scan(seconds, adapter))


def find_dongles() -> list[Found]:
    """By their USB ids, which other devices with the same chip share."""
    lasting = {str(path.resolve()): str(path) for path in Path("/dev/serial/by-id").glob("*")}
    return [
        Found(port.product or "dongle", board, serial_port=lasting.get(port.device, port.device))
        for port in sorted(list_ports.comports())
        if (board := _BOARD_BY_USB_ID.get((port.vid, port.pid)))
    ]


async def _is_athena(address: str, adapter: str) -> bool:
    adapters = (await bluez.check_adapter(adapter)).usable
    heard = await listen(adapters, FIND_SECONDS, lambda _, other: other == address, one_is_enough=True)
    if not heard:
        raise TimeoutError
    async with BleakClient(heard[0].device) as client:
        await leave_bootloader(client)
        return is_athena(client)


def exact_board(found: Found, adapter: str = "") -> str:
    """A Muse S and an Athena advertise alike, so this connects for a moment to see which it is."""
    if found.board != "muse_s":
        return found.board
    mend = "Say which it is with --board muse_s or --board muse_s_athena."
    if found.connected:
        raise EdgeError(f"{found.name} is in use, so its model cannot be read. {mend}")
    for _ in range(2):
        try:
            return "muse_s_athena" if asyncio.run(_is_athena(found.mac_address, adapter)) else "muse_s"
        except RestartingError:
            cause = "it stays in its bootloader"
        except (BleakError, OSError, EOFError) as error:
            cause = bluez.cause(error)
            break
    raise EdgeError(f"{found.name} does not tell its model ({cause}). {mend}")
