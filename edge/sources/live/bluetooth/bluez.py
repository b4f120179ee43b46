"""What bleak does not offer: why the adapter cannot work, and the links that BlueZ holds."""

import asyncio
import contextlib
from pathlib import Path
from typing import Any, NamedTuple

from dbus_fast import BusType, Message, MessageType
from dbus_fast.aio import MessageBus
from dbus_fast.errors import DBusFastError

from edge.errors import EdgeError

ANSWER_SECONDS = 6.0
RFKILL_FOLDER = Path("/sys/class/rfkill")
_ADAPTER, _DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
_NO_SERVICE = (
    "The Bluetooth service is not running. "
    "Run `sudo apt install bluez`, then `sudo systemctl enable --now bluetooth`."
)
_NOT_ALLOWED = "This user may not use Bluetooth. Run `sudo usermod -aG bluetooth $USER`, and log in again."


class Link(NamedTuple):
    """A device that is connected to this computer, and so is in no scan."""

    name: str
    address: str
    path: str


async def _call(path: str, interface: str, member: str) -> list[Any]:
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
            try:
                reply = await bus.call(Message("org.bluez", path, interface, member))
            finally:
                bus.disconnect()
    except (OSError, EOFError, DBusFastError) as error:
        raise EdgeError(_NO_SERVICE) from error
    if reply is None or reply.message_type == MessageType.ERROR:
        raise EdgeError(_NOT_ALLOWED if reply and "AccessDenied" in str(reply.error_name) else _NO_SERVICE)
    return reply.body


def rfkill_block(folder: Path = RFKILL_FOLDER) -> str | None:
    """`hard` or `soft`, if the kernel blocks a Bluetooth radio."""
    for switch in sorted(folder.glob("rfkill*")):
        with contextlib.suppress(OSError):
            if (switch / "type").read_text().strip() == "bluetooth":
                for kind in ("hard", "soft"):
                    if (switch / kind).read_text().strip() == "1":
                        return kind
    return None


def adapter_problem(adapters: list[dict[str, Any]], block: str | None) -> str | None:
    if any(adapter.get("Powered") for adapter in adapters):
        return None
    if block == "hard":
        return "Bluetooth is blocked by a switch or the firmware of this computer. Turn it on there."
    if block or any(adapter.get("PowerState") == "off-blocked" for adapter in adapters):
        return "Bluetooth is blocked. Run `sudo rfkill unblock bluetooth`, then `bluetoothctl power on`."
    if adapters:
        return "The Bluetooth adapter is off. Run `bluetoothctl power on`."
    return (
        "There is no Bluetooth adapter. Plug one in; on a Pi, take `dtoverlay=disable-bt` "
        "out of /boot/firmware/config.txt."
    )


async def check_adapter() -> list[Link]:
    """Refuses where Bluetooth cannot work. Returns the links that are up."""
    (objects,) = await _call("/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects")

    def having(interface: str) -> dict[str, dict[str, Any]]:
        return {
            path: {key: variant.value for key, variant in parts[interface].items()}
            for path, parts in objects.items()
            if interface in parts
        }

    if problem := adapter_problem(list(having(_ADAPTER).values()), rfkill_block()):
        raise EdgeError(problem)
    return [
        Link(device.get("Name", ""), device.get("Address", ""), path)
        for path, device in having(_DEVICE).items()
        if device.get("Connected")
    ]


async def disconnect(link: Link) -> None:
    # It may have ended by itself meanwhile. If it is still up, the next look at the links shows that.
    with contextlib.suppress(EdgeError):
        await _call(link.path, _DEVICE, "Disconnect")
