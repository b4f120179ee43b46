"""A Ganglion's dongle, the BLED112, on a pseudo-terminal: as much of BGAPI as BrainFlow uses."""

import contextlib
import os
import select
import struct
import termios
import threading
import tty
import uuid
from typing import NamedTuple

from support.bluetooth.device import standard_uuid

_TICK_SECONDS = 0.02
_HEAD_BYTES = 4
_RESPONSE, _EVENT = 0x00, 0x80
# Commands and events are each named by a class and a number.
_RESET, _DISCONNECT = (0, 0), (3, 0)
_READ_BY_GROUP_TYPE, _READ_BY_TYPE, _FIND_INFORMATION, _READ_BY_HANDLE = (4, 1), (4, 2), (4, 3), (4, 4)
_WRITE, _WRITE_COMMAND, _EXECUTE_WRITE = (4, 5), (4, 6), (4, 10)
_DISCOVER, _CONNECT, _END_PROCEDURE = (6, 2), (6, 3), (6, 4)
_STATUS, _DISCONNECTED, _SCAN_RESPONSE = (3, 0), (3, 4), (6, 0)
_COMPLETED, _GROUP_FOUND, _INFORMATION_FOUND, _VALUE = (4, 1), (4, 2), (4, 4), (4, 5)
_VALUE_READ, _VALUE_NOTIFIED, _VALUE_READ_BY_TYPE = 0, 1, 3
_NOT_CONNECTED, _TIMED_OUT, _ENDED_BY_HOST, _INVALID_HANDLE = 0x0186, 0x0208, 0x0216, 0x0401
_SERVICE, _DECLARATION, _SUBSCRIPTION = (standard_uuid(number) for number in (0x2800, 0x2803, 0x2902))


class _Attribute(NamedTuple):
    kind: str
    service: str
    characteristic: str | None = None


def _attributes(services):
    """The GATT table, by handle."""
    table = []
    for service, characteristics in services.items():
        table.append(_Attribute(_SERVICE, service))
        for characteristic, flags in characteristics.items():
            kinds = [_DECLARATION, characteristic] + [_SUBSCRIPTION] * ("notify" in flags)
            table += [_Attribute(kind, service, characteristic) for kind in kinds]
    return dict(enumerate(table, start=1))


def _array(data):
    return bytes([len(data)]) + data


def _uuid_array(text):
    data = uuid.UUID(text).bytes[::-1]
    return _array(data[12:14] if text[8:] == standard_uuid(0)[8:] else data)


class GanglionDongle:
    """Serves a mock Ganglion at `port` while used as a context manager. Give that one to no Bluez."""

    def __init__(self, ganglion):
        self._ganglion = ganglion
        self._address = bytes.fromhex(ganglion.address.replace(":", ""))[::-1]
        self._attributes = _attributes(ganglion.services)
        self._subscribed = {}
        self._scanning = self._connecting = self._linked = self._closing = False
        self._incoming, self._outgoing = bytearray(), bytearray()
        self._error = None
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        os.close(self._master)
        os.close(self._slave)
        if self._error:
            raise self._error

    def _serve(self):
        try:
            while not self._closing:
                if select.select([self._master], [], [], _TICK_SECONDS)[0]:
                    self._incoming += os.read(self._master, 4096)
                self._take_commands()
                self._tend_radio()
                with contextlib.suppress(BlockingIOError):
                    del self._outgoing[: os.write(self._master, self._outgoing)]
        except Exception as error:
            self._error = error

    def _take_commands(self):
        data = self._incoming
        while len(data) >= _HEAD_BYTES and len(data) >= (end := _HEAD_BYTES + data[1]):
            self._obey((data[2], data[3]), bytes(data[_HEAD_BYTES:end]))
            del data[:end]

    def _tend_radio(self):
        ganglion = self._ganglion
        if self._scanning and ganglion.advertising:
            # Firmware 3 advertises this form of name, and with a dongle BrainFlow tells it by nothing else.
            name = (
                f"Ganglion 1.3 ({ganglion.name.rstrip(')')[-4:]})"
                if ganglion.firmware == 3
                else ganglion.name
            )
            complete_name = _array(b"\x09" + name.encode())
            sender = struct.pack("<bB6sBB", -60, 0, self._address, 1, 0xFF)
            self._send(_EVENT, _SCAN_RESPONSE, sender + _array(complete_name))
        if self._connecting and ganglion.advertising:
            self._connecting, self._linked, ganglion.connected = False, True, True
            self._send(_EVENT, _STATUS, struct.pack("<BB6sBHHHB", 0, 5, self._address, 1, 10, 100, 0, 0xFF))
        for characteristic, data in ganglion.poll():
            if characteristic in self._subscribed:
                self._send_value(self._subscribed[characteristic], _VALUE_NOTIFIED, data)
        if not ganglion.connected:
            self._drop_link(_TIMED_OUT)

    def _drop_link(self, reason):
        if self._linked:
            self._linked = self._ganglion.connected = False
            self._subscribed.clear()
            self._send(_EVENT, _DISCONNECTED, struct.pack("<BH", 0, reason))

    def _obey(self, command, body):
        if command == _RESET:
            self._scanning = self._connecting = False
            self._drop_link(_ENDED_BY_HOST)
            # A real dongle leaves the USB and comes back, with nothing to read.
            self._outgoing.clear()
            termios.tcflush(self._slave, termios.TCIFLUSH)
        elif command in (_DISCOVER, _END_PROCEDURE):
            self._scanning, self._connecting = command == _DISCOVER, False
            self._send(_RESPONSE, command, bytes(2))
        elif command == _CONNECT:
            self._connecting = body[:6] == self._address
            self._send(_RESPONSE, command, bytes(3))
        else:
            self._send(_RESPONSE, command, struct.pack("<BH", 0, 0 if self._linked else _NOT_CONNECTED))
            if command == _DISCONNECT:
                self._ganglion.disconnects += 1
                self._drop_link(_ENDED_BY_HOST)
            elif self._linked:
                self._use_attributes(command, body[1:])

    def _use_attributes(self, command, body):
        handle = int.from_bytes(body[:2], "little")
        attribute, result = self._attributes.get(handle), 0
        if command in (_READ_BY_GROUP_TYPE, _READ_BY_TYPE, _FIND_INFORMATION):
            self._search(command, handle, int.from_bytes(body[2:4], "little"), body[4:])
        elif command == _EXECUTE_WRITE:
            handle = 0
        elif attribute is None:
            result = _INVALID_HANDLE
        elif command == _READ_BY_HANDLE:
            self._send_value(handle, _VALUE_READ, self._ganglion.read(attribute.kind))
            return
        elif attribute.kind == _SUBSCRIPTION:
            self._subscribed.pop(attribute.characteristic, None)
            if body[3] & 1:
                self._subscribed[attribute.characteristic] = handle - 1
        elif command in (_WRITE, _WRITE_COMMAND):
            self._ganglion.write(attribute.kind, body[3:])
        if command != _WRITE_COMMAND:
            self._send(_EVENT, _COMPLETED, struct.pack("<BHH", 0, result, handle))

    def _search(self, command, first, last, wanted):
        for handle, (kind, service, _) in self._attributes.items():
            if not first <= handle <= last:
                continue
            if command == _FIND_INFORMATION:
                self._send(_EVENT, _INFORMATION_FOUND, struct.pack("<BH", 0, handle) + _uuid_array(kind))
            elif command == _READ_BY_TYPE and _uuid_array(kind) == wanted:
                self._send_value(handle, _VALUE_READ_BY_TYPE, self._ganglion.read(kind))
            elif command == _READ_BY_GROUP_TYPE and kind == _SERVICE:
                end = max(number for number, other in self._attributes.items() if other.service == service)
                self._send(_EVENT, _GROUP_FOUND, struct.pack("<BHH", 0, handle, end) + _uuid_array(service))

    def _send_value(self, handle, how, data):
        self._send(_EVENT, _VALUE, struct.pack("<BHB", 0, handle, how) + _array(data))

    def _send(self, kind, name, body):
        self._outgoing += bytes([kind, len(body), *name]) + body
