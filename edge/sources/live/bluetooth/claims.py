"""Which headsets eeg-edge's processes are using. It loads without bleak, so that a stop is quick."""

import hashlib
import os
import socket

from edge.sources.live.bluetooth import bluez


def claim(address: str) -> socket.socket | None:
    """Marks a headset as in use until the socket is closed or the process dies. None if it is taken."""
    bus = os.environ.get("DBUS_SYSTEM_BUS_ADDRESS", "")
    mark = socket.socket(socket.AF_UNIX)
    try:
        mark.bind(f"\0eeg-edge-{hashlib.sha256(f'{bus} {address.upper()}'.encode()).hexdigest()}")
    except OSError:
        mark.close()
        return None
    return mark


async def end_stale_link(address: str) -> None:
    """Unless another process has taken the headset since."""
    if mark := claim(address):
        with mark:
            await bluez.disconnect(address)
