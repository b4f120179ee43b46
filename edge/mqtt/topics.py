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
# Test messages, on a topic of their own and as a command that does nothing.
PROBE = "probe"


def client_id(device_id: str) -> str:
    return f"eeg-edge-{device_id}"


def topic(device_id: str, name: str) -> str:
    return f"edge/{device_id}/{name}"
