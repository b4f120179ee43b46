"""What the topic `status` holds."""

from typing import Any

from edge import __version__
from edge.base.states import NOT_WORN, POOR_SIGNAL
from edge.daemon.calibrations import Calibrations
from edge.daemon.notify import Notifier
from edge.daemon.switch import Switch
from edge.quality import ARTEFACTS, GOOD


class Status:
    def __init__(self, switch: Switch, calibrations: Calibrations, notifier: Notifier) -> None:
        self._switch, self._calibrations, self._notifier = switch, calibrations, notifier

    def publish(self) -> None:
        self._switch.device.publisher.offer_status(self.facts, self.counters)

    def facts(self) -> dict[str, Any]:
        """A change of any of these is published within seconds."""
        switch = self._switch
        settings = switch.setup.settings
        contact = switch.pipeline.engine.contact if switch.pipeline and switch.online else {}
        left_out = switch.pipeline.engine.left_out if switch.pipeline and switch.online else ()
        worn = bool(contact) and switch.engine_state != NOT_WORN
        is_poor = switch.engine_state == POOR_SIGNAL or not set(contact.values()) <= {GOOD, *ARTEFACTS}
        self._notifier.set_status(
            switch.problem or ("Running." if switch.device.link.connected else "No broker.")
        )
        return {
            "contact": contact,
            "left_out": list(left_out),
            "worn": worn,
            "signal": "none" if not worn else "poor" if is_poor else "good",
            "battery_percent": switch.headset.battery_percent,
            "profile": settings.profile or None,
            "calibrated": switch.setup.model is not None,
            "sensitivity": settings.sensitivity,
            "paused": settings.paused,
            "marked_wrong": sum(not each.chunks for each in switch.activations.latest),
            "cue": self._calibrations.cue_text,
            "problem": switch.problem,
            "version": __version__,
        }

    def counters(self) -> dict[str, Any]:
        """These change all the time, so they only ride along."""
        pipeline = self._switch.pipeline
        return {
            "lost_samples": self._switch.lost_samples,
            "frame_ms": pipeline and pipeline.frame_ms(),
            "overruns": pipeline.overruns if pipeline else 0,
        }
