"""What bluetoothd does on the bus: it passes the calls of its clients to its adapters."""

from dbus_fast import DBusError, Message, MessageType

from support.bluetooth.adapter import Adapter
from support.bluetooth.objects import MANAGER, PROPERTIES, Objects


class Bluetoothd:
    """For one thread only, which passes it every message and calls `tick` often."""

    def __init__(self, send, devices):
        self._objects = Objects(send)
        self._objects.add("/org/bluez", "org.bluez.AgentManager1")
        self._adapters, self._holders = [], {}
        self.add_adapter(devices)

    def add_adapter(self, devices):
        self._adapters.append(Adapter(len(self._adapters), self._objects, devices, self._holders))

    def set_adapter(self, state, number=0):
        self._adapters[number].set_state(state)

    def tick(self):
        for adapter in self._adapters:
            adapter.tick()

    def handle(self, message):
        if message.member == "NameOwnerChanged" and not message.body[2]:
            for adapter in self._adapters:
                adapter.forget(message.body[0])
        if message.message_type is not MessageType.METHOD_CALL:
            return None
        for adapter in self._adapters:
            adapter.show_links()
        try:
            reply = self._answer(message)
        except DBusError as error:
            return Message.new_error(message, error.type, error.text)
        # Without a reply from here, dbus-fast says that the method is unknown.
        return reply and Message.new_method_return(message, *reply)

    def _answer(self, call):
        if call.interface == MANAGER:
            return self._objects.answer(call)
        if call.path not in self._objects:
            raise DBusError("org.freedesktop.DBus.Error.UnknownObject", f"No object at {call.path}")
        for adapter in self._adapters:
            if call.path.startswith(adapter.path):
                return adapter.answer(call)
        return self._objects.answer(call) if call.interface == PROPERTIES else ("", [])
