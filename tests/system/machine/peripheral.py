"""One of the mock BlueZ's devices as a GATT server on the virtual radio."""

import asyncio
import functools
import operator

from bumble import gatt, hci
from bumble.core import UUID, AdvertisingData
from bumble.device import Device
from bumble.host import Host
from bumble.transport.common import AsyncPipeSink
from system.machine.controller import Chip

_TICK_SECONDS = 0.05
_ADVERTISING_MS = 200
_GENERAL_DISCOVERABLE_LE_ONLY = b"\x06"


class Peripheral:
    """All behaviour is the device's own: this only carries its bytes, and follows its link and its power."""

    def __init__(self, device, air):
        self._device = device
        self._is_public = device.address_type == "public"
        self._chip = Chip(device.name, link=air, public_address=device.address if self._is_public else None)
        host = Host(self._chip, AsyncPipeSink(self._chip))
        self._server = Device(name=device.name, address=hci.Address(device.address), host=host)
        self._server.on("connection", self._connect)
        self._characteristics = {}
        for service, flags_by_uuid in device.services.items():
            members = {uuid: self._characteristic(uuid, flags) for uuid, flags in flags_by_uuid.items()}
            self._server.add_service(gatt.Service(_uuid(service), list(members.values())))
            self._characteristics |= members

    async def serve(self):
        await self._server.power_on()
        while True:
            for uuid, data in self._device.poll():
                await self._server.notify_subscribers(self._characteristics[uuid], data)
            if not self._device.connected:
                self._chip.lose_links()
            if self._device.advertising and not self._chip.is_advertising:
                await self._advertise()
            elif self._chip.is_advertising and not self._device.advertising:
                await self._server.stop_advertising()
            await asyncio.sleep(_TICK_SECONDS)

    def _characteristic(self, uuid, flags):
        properties = (gatt.Characteristic.Properties[flag.upper().replace("-", "_")] for flag in flags)
        value = gatt.CharacteristicValue(
            read=lambda _: self._device.read(uuid), write=lambda _, data: self._device.write(uuid, data)
        )
        return gatt.Characteristic(
            _uuid(uuid), functools.reduce(operator.or_, properties), "READABLE,WRITEABLE", value
        )

    def _connect(self, connection):
        self._device.connected = True
        connection.on("disconnection", lambda _: setattr(self._device, "connected", False))

    async def _advertise(self):
        fields = [
            (AdvertisingData.FLAGS, _GENERAL_DISCOVERABLE_LE_ONLY),
            (
                AdvertisingData.INCOMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS,
                bytes(_uuid(next(iter(self._device.services)))),
            ),
            (AdvertisingData.COMPLETE_LOCAL_NAME, self._device.name.encode()),
        ]
        await self._server.start_advertising(
            own_address_type=hci.OwnAddressType.PUBLIC if self._is_public else hci.OwnAddressType.RANDOM,
            advertising_data=bytes(AdvertisingData(fields)),
            advertising_interval_min=_ADVERTISING_MS,
            advertising_interval_max=_ADVERTISING_MS,
        )


def _uuid(text):
    """A standard one goes over the air as 16 bits."""
    return UUID(text[4:8] if text.endswith("-0000-1000-8000-00805f9b34fb") else text)
