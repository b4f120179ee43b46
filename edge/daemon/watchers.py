"""What the page is told about the daemon, with each frame."""

import time

from edge.daemon.control import ControlServer
from edge.daemon.protocol import View, encode
from edge.daemon.status import Reporter
from edge.daemon.switch import Switch
from edge.engine import Frame

# Without frames it still speaks this often, so that silence means that it is stuck.
BEAT_SECONDS = 0.5
HEADSET_OFFLINE = "offline"


class Watchers:
    def __init__(self, switch: Switch, reporter: Reporter, control: ControlServer) -> None:
        self._switch, self._reporter, self._control = switch, reporter, control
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
            note = encode(self._view(state, levels))
            for client in clients:
                client.send(note)

    def _view(self, state: str, levels: dict[str, float] | None) -> View:
        model, info = self._switch.setup.model, self._switch.setup.info
        return View(
            self._reporter.status(),
            state,
            levels,
            labels=model.card.labels if model else (),
            sites=info.sites if info else (),
            activations=self._switch.fired,
            pulses=tuple(self._switch.gestures.pulses),
        )
