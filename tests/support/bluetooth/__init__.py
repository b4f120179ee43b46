"""A mock BlueZ on a private D-Bus, and headsets for real drivers to find there."""

from support.bluetooth.athena import Athena
from support.bluetooth.bluez import Bluez
from support.bluetooth.device import Other
from support.bluetooth.ganglion import Ganglion
from support.bluetooth.muse import Muse

__all__ = ["Athena", "Bluez", "Ganglion", "Muse", "Other"]
