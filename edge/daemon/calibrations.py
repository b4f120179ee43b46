"""Who is calibrating, the daemon itself or a client of its socket, and the cue that the wearer last got."""

from typing import Any

from edge.base.arrays import Chunk
from edge.base.cues import Cue
from edge.base.states import CALIBRATING
from edge.daemon.control import ControlServer
from edge.daemon.quick import QuickCalibration
from edge.daemon.switch import Switch
from edge.errors import EdgeError


class Calibrations:
    def __init__(self, switch: Switch, control: ControlServer) -> None:
        self._switch, self._control = switch, control
        self._quick: QuickCalibration | None = None
        self.cue_text: str | None = None

    @property
    def is_going_on(self) -> bool:
        return self._quick is not None or any(client.calibrates for client in self._control.clients)

    def start_quick(self) -> None:
        if self.is_going_on or not (self._switch.online and self._switch.setup.info):
            raise EdgeError("a calibration needs the headset online, and to itself.")
        self._quick = QuickCalibration(self._switch.setup)
        self.say_cue(self._quick.cue._asdict())

    def say_cue(self, cue: dict[str, Any]) -> None:
        self.cue_text = str(cue["text"])[:250]
        self._switch.device.publisher.say_cue(cue)
        self._switch.device.publisher.hurry_status()

    def push(self, chunks: list[Chunk]) -> None:
        if self._quick is not None:
            for chunk in chunks:
                self._quick.push(chunk)

    def tend(self) -> None:
        """Conclude a quick calibration that has ended, and keep the switch quiet during any."""
        if self._quick is not None and self._quick.has_ended(self._switch.online):
            ended, self._quick = self._quick, None
            self._switch.attempt("Quick calibration failed", self._conclude, ended)
        if self._switch.override == CALIBRATING and not self.is_going_on:
            self.cue_text = None
        self._switch.set_calibrating(self.is_going_on)

    def _conclude(self, quick: QuickCalibration) -> None:
        self._switch.use_profile(quick.result())
        self.say_cue(Cue("done", "Calibrated.")._asdict())
