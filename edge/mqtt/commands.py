"""Commands under `edge/<id>/set/`, checked before the daemon sees them."""

import contextlib
import re

from edge.base.states import check_name
from edge.errors import EdgeError, suggest

PAUSED, PROFILE, SENSITIVITY, CALIBRATE = "paused", "profile", "sensitivity", "calibrate"
WRONG = "wrong"
_SWITCH = {"on": True, "true": True, "off": False, "false": False}
MAX_PAYLOAD_BYTES = 200


def parse_command(name: str, payload: bytes) -> bool | float | str:
    """The command's value. Raises EdgeError for an unknown command or a value that it does not take."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise EdgeError(f"Command {name[:40]!r} was too long. Send at most {MAX_PAYLOAD_BYTES} bytes.")
    text = payload.decode(errors="replace").strip()
    if name == PROFILE:
        return check_name(text, "profile name")
    if name == PAUSED and text.lower() in _SWITCH:
        return _SWITCH[text.lower()]
    if name == CALIBRATE and text.lower() in ("quick", "cancel", "undo"):
        return text.lower()
    if name == WRONG and re.fullmatch(r"last|[0-9a-f]{32}", text.lower()):
        return text.lower().removeprefix("last")
    if name == SENSITIVITY:
        with contextlib.suppress(ValueError):
            if 0 <= float(text) <= 1:
                return float(text)
    takes = {
        PAUSED: "ON or OFF",
        SENSITIVITY: "a number from 0 to 1",
        CALIBRATE: "quick, cancel or undo",
        WRONG: "last, or an event's id",
    }
    if name in takes:
        raise EdgeError(f"Command {name} takes {takes[name]}, not {text!r}.")
    raise EdgeError(f"There is no command {name[:40]!r}. {suggest(name[:40], [PROFILE, *takes])}")
