"""The topics under `edge/<id>/`; docs/mqtt.md describes their payloads."""

AVAILABILITY = "availability"
HEADSET = "headset"
STATE = "state"
EVENT = "event"
GESTURE = "gesture"
LEVEL = "level"
STATUS = "status"
CUE = "cue"
COMMAND = "set"


def topic(device_id: str, name: str) -> str:
    return f"edge/{device_id}/{name}"
