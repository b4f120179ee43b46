"""A tree of D-Bus objects that announces its changes, as an ObjectManager does."""

from dbus_fast import DBusError, Message, Variant

MANAGER, PROPERTIES = "org.freedesktop.DBus.ObjectManager", "org.freedesktop.DBus.Properties"
_SIGNATURES = {bool: "b", str: "s", bytes: "ay", list: "as"}
_SIGNATURES_BY_NAME = {"Adapter": "o", "Device": "o", "Service": "o", "RSSI": "n", "MTU": "q", "Handle": "q"}


def _variants(properties):
    return {
        name: Variant(_SIGNATURES_BY_NAME.get(name) or _SIGNATURES[type(value)], value)
        for name, value in properties.items()
    }


class Objects:
    """Each object has one interface."""

    def __init__(self, send):
        self._send = send
        self._objects = {}

    def __contains__(self, path):
        return path in self._objects

    def get(self, path, name):
        return self._objects[path][1].get(name) if path in self._objects else None

    def add(self, path, interface, **properties):
        self._objects[path] = interface, properties
        self._signal("/", MANAGER, "InterfacesAdded", "oa{sa{sv}}", path, self._interfaces(path))

    def remove(self, path):
        self.remove_below(path)
        if path in self._objects:
            interface, _ = self._objects.pop(path)
            self._signal("/", MANAGER, "InterfacesRemoved", "oas", path, [PROPERTIES, interface])

    def remove_below(self, path):
        for child in [child for child in self._objects if child.rpartition("/")[0] == path]:
            self.remove(child)

    def announce(self, path, **changes):
        """Signals even a value that is the same as before. None withdraws a property."""
        interface, properties = self._objects[path]
        gone = [name for name, value in changes.items() if value is None]
        for name in gone:
            del changes[name], properties[name]
        properties.update(changes)
        self._signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", interface, _variants(changes), gone)

    def update(self, path, **properties):
        changes = {name: value for name, value in properties.items() if self.get(path, name) != value}
        if changes and path in self._objects:
            self.announce(path, **changes)

    def answer(self, call):
        """The signature and body of the reply to a call on the manager or on properties."""
        if call.member == "GetManagedObjects":
            return "a{oa{sa{sv}}}", [{path: self._interfaces(path) for path in self._objects}]
        properties = self._interfaces(call.path).get(call.body[0])
        if properties is not None and call.member == "GetAll":
            return "a{sv}", [properties]
        if properties is not None and call.member == "Get" and call.body[1] in properties:
            return "v", [properties[call.body[1]]]
        raise DBusError("org.freedesktop.DBus.Error.InvalidArgs", f"No such property {call.body[:2]}")

    def _interfaces(self, path):
        interface, properties = self._objects[path]
        return {PROPERTIES: {}, interface: _variants(properties)}

    def _signal(self, path, interface, member, signature, *body):
        self._send(Message.new_signal(path, interface, member, signature, list(body)))
