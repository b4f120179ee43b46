"""What bluetoothd does on the bus: one adapter, its scans, and the calls of its clients."""

import time

from dbus_fast import DBusError, Message, MessageType

from support.bluetooth.objects import MANAGER, PROPERTIES, Objects
from support.bluetooth.remote import Remote, failure

_ADAPTER = "/org/bluez/hci0"
_POWER_STATES = {"on": "on", "off": "off", "blocked": "off-blocked"}
_ADVERTISING_SECONDS = 0.1


class Bluetoothd:
    """For one thread only, which passes it every message and calls `tick` often."""

    def __init__(self, send, devices):
        self._objects = Objects(send)
        self._objects.add("/org/bluez", "org.bluez.AgentManager1")
        self._remotes = [Remote(device, self._objects, _ADAPTER) for device in devices]
        self._scanning_clients = set()
        self._advertise_at = 0.0
        self.set_adapter("on")

    def set_adapter(self, state):
        if state != "on":
            self._stop_scanning(*self._scanning_clients)
            for remote in self._remotes:
                remote.drop_link()
        if state == "missing":
            self._objects.remove(_ADAPTER)
            return
        power = {"Powered": state == "on", "PowerState": _POWER_STATES[state]}
        if _ADAPTER in self._objects:
            self._objects.update(_ADAPTER, **power)
            return
        self._objects.add(
            _ADAPTER,
            "org.bluez.Adapter1",
            Address="B8:27:EB:00:00:01",
            AddressType="public",
            Name="mock",
            Alias="mock",
            Roles=["central", "peripheral"],
            Discovering=False,
            **power,
        )

    def tick(self):
        advertise = self._scanning_clients and time.monotonic() >= self._advertise_at
        if advertise:
            self._advertise_at = time.monotonic() + _ADVERTISING_SECONDS
        self._show_links()
        for remote in self._remotes:
            remote.relay()
            if advertise:
                remote.advertise()

    def handle(self, message):
        if message.member == "NameOwnerChanged" and not message.body[2]:
            self._stop_scanning(message.body[0])
            for remote in self._remotes:
                remote.forget(message.body[0])
        if message.message_type is not MessageType.METHOD_CALL:
            return None
        self._show_links()
        try:
            reply = self._answer(message)
        except DBusError as error:
            return Message.new_error(message, error.type, error.text)
        # Without a reply from here, dbus-fast says that the method is unknown.
        return reply and Message.new_method_return(message, *reply)

    def _show_links(self):
        if self._objects.get(_ADAPTER, "Powered"):
            for remote in self._remotes:
                remote.show_link()

    def _answer(self, call):
        if call.interface == MANAGER:
            return self._objects.answer(call)
        if call.path not in self._objects:
            raise DBusError("org.freedesktop.DBus.Error.UnknownObject", f"No object at {call.path}")
        if call.member == "Set" and call.body[1] == "Powered":
            if self._objects.get(_ADAPTER, "PowerState") == "off-blocked":
                raise failure("Blocked through rfkill", "Blocked")
            self.set_adapter("on" if call.body[2].value else "off")
            return "", []
        if call.interface == PROPERTIES:
            return self._objects.answer(call)
        if call.interface == "org.bluez.AgentManager1":
            return "", []
        if call.path == _ADAPTER:
            return self._answer_adapter(call)
        return self._remote_at(call.path).answer(call)

    def _answer_adapter(self, call):
        if not self._objects.get(_ADAPTER, "Powered"):
            raise failure("Resource Not Ready", "NotReady")
        match call.member:
            case "StartDiscovery":
                if call.sender in self._scanning_clients:
                    raise failure("Operation already in progress", "InProgress")
                self._scanning_clients.add(call.sender)
                self._advertise_at = time.monotonic() + _ADVERTISING_SECONDS
                self._objects.update(_ADAPTER, Discovering=True)
            case "StopDiscovery":
                if call.sender not in self._scanning_clients:
                    raise failure("No discovery started")
                self._stop_scanning(call.sender)
            case "RemoveDevice":
                self._remote_at(call.body[0]).drop_link()
                self._objects.remove(call.body[0])
            case "SetDiscoveryFilter":
                pass
            case _:
                return None
        return "", []

    def _remote_at(self, path):
        for remote in self._remotes:
            if path.startswith(remote.path):
                return remote
        raise failure("Does Not Exist", "DoesNotExist")

    def _stop_scanning(self, *clients):
        self._scanning_clients -= set(clients)
        if not self._scanning_clients:
            self._objects.update(_ADAPTER, Discovering=False)
            for remote in self._remotes:
                self._objects.update(remote.path, RSSI=None)
