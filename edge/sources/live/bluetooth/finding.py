"""Finding the configured headset, after ending a link to it that a dead process left up."""

import hashlib
import logging
import os
import socket
from collections.abc import Callable

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData

from edge.config import HeadsetConfig
from edge.errors import EdgeError
from edge.sources.boards import plain_name, traits
from edge.sources.live.bluetooth import bluez

SCAN_SECONDS = 6.0
# Then a new process starts afresh, in case BlueZ was restarted under this one.
MAX_SCANS = 10

log = logging.getLogger(__name__)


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


class Finder:
    """`tell` hears why the search goes on, as `waiting`, and the headset that was taken, as `address`."""

    def __init__(self, config: HeadsetConfig, last_address: str, tell: Callable[..., None]) -> None:
        self._config, self._last_address, self._tell = config, last_address.upper(), tell
        self._name_prefixes = traits(plain_name(config.board)).name_prefixes

    def _fits(self, name: str, address: str) -> bool:
        if self._config.mac_address:
            return address.upper() == self._config.mac_address.upper()
        if self._config.serial_number:
            return name.lower() == self._config.serial_number.lower()
        return name.startswith(self._name_prefixes)

    async def clear_stale_link(self) -> str | None:
        """Returns why a headset that fits stays connected to something else."""
        is_named = bool(self._config.mac_address or self._config.serial_number)
        obstacle = None
        for link in await bluez.check_adapter():
            if not self._fits(link.name, link.address):
                continue
            if (mark := claim(link.address)) is None:
                obstacle = f"The headset {link.name} is in use by another eeg-edge process. Stop that one."
                continue
            with mark:
                if is_named or link.address.upper() == self._last_address:
                    log.info("Ending the stale link to %s.", link.address)
                    await bluez.disconnect(link)
                else:
                    obstacle = (
                        f"The headset {link.name} is connected to another program on this computer. "
                        f'Close that, or set headset.mac_address = "{link.address}" to take it over.'
                    )
        return obstacle

    def take(self, address: str) -> None:
        """For as long as this process lives."""
        if (mark := claim(address)) is None:
            raise EdgeError(f"The headset {address} is in use by another eeg-edge process. Stop that one.")
        mark.detach()
        self._tell(address=address)

    async def find(self) -> BLEDevice:
        def fits(device: BLEDevice, advertised: AdvertisementData) -> bool:
            return self._fits(advertised.local_name or device.name or "", device.address)

        wanted = self._config.mac_address or self._config.serial_number or self._name_prefixes[0]
        for _ in range(MAX_SCANS):
            obstacle = await self.clear_stale_link()
            log.info("Scanning for %s.", wanted)
            if device := await BleakScanner.find_device_by_filter(fits, SCAN_SECONDS):
                log.info("Found %s at %s.", device.name, device.address)
                self.take(device.address)
                return device
            problem = obstacle or (
                f"The headset ({wanted}) is not in reach. "
                "Switch it on, bring it closer, and close its app on any phone."
            )
            self._tell(waiting=problem)
        raise EdgeError(problem)
