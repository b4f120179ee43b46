"""What the page is told about the daemon, with each frame."""

import time
from typing import Any

from edge.daemon.control import ControlServer
from edge.daemon.status import Status
from edge.daemon.switch import Switch
from edge.engine import Frame
from edge.sources.stream import encode_note

# Without frames it still speaks this often, so that silence means that it is stuck.
BEAT_SECONDS = 0.5
HEADSET_OFFLINE = "offline"


class Watchers:
    def __init__(self, switch: Switch, status: Status, control: ControlServer) -> None:
        self._switch, self._status, self._control = switch, status, control
        self._told_frame: Frame | None = None
        self._told_state = ""
        self._beat_due = 0.0

    def tell(self) -> None:
        if not (clients := [client for client in self._control.clients if client.watches]):
            return
        switch, now = self._switch, time.monotonic()
        state = (switch.override or switch.frame.state) if switch.online else HEADSET_OFFLINE
        is_new_frame = switch.frame is not self._told_frame
        if is_new_frame or state != self._told_state or now >= self._beat_due:
            self._told_frame, self._told_state, self._beat_due = switch.frame, state, now + BEAT_SECONDS
            levels = switch.frame.probabilities if is_new_frame else None
            note = encode_note(view=self._view() | {"state": state, "levels": levels})
            for client in clients:
                client.send(note)

    def _view(self) -> dict[str, Any]:
        model, info = self._switch.setup.model, self._switch.setup.info
        return self._status.facts() | {
            "labels": model.card.labels if model else (),
            "sites": info.sites if info else (),
            "activations": [
                {"id": each.id, "task": each.task, "ts": each.ts, "marked_wrong": not each.chunks}
                for each in self._switch.activations.latest
            ],
        }
