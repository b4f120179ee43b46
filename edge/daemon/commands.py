"""What each command from the broker does."""

from collections.abc import Callable
from typing import Any

from edge.daemon.calibrations import Calibrations
from edge.daemon.switch import Switch
from edge.mqtt import commands


class Commands:
    def __init__(self, switch: Switch, calibrations: Calibrations) -> None:
        self._actions: dict[str, Callable[[Any], None]] = {
            commands.PAUSED: lambda paused: switch.change_settings(paused=paused),
            commands.SENSITIVITY: lambda sensitivity: switch.change_settings(sensitivity=sensitivity),
            commands.PROFILE: switch.use_profile,
            commands.WRONG: switch.mark_wrong,
            commands.CALIBRATE: lambda _kind: calibrations.start_quick(),
        }

    def obey(self, name: str, payload: bytes) -> None:
        value = commands.parse_command(name, payload)
        self._actions[name](value)
