"""What the topic `status` holds."""

from typing import Any

from edge import __version__
from edge.base.states import NOT_WORN, POOR_SIGNAL
from edge.daemon.calibrations import Calibrations
from edge.daemon.notify import Notifier
from edge.daemon.readiness import reason_not_to_fire
from edge.daemon.switch import Switch
from edge.profiles.recentring import RECENTRED_AT
from edge.quality import ARTEFACTS, GOOD

STOPPED = "The daemon has stopped. Start it, or its service."


class Status:
    def __init__(self, switch: Switch, calibrations: Calibrations, notifier: Notifier) -> None:
        self._switch, self._calibrations, self._notifier = switch, calibrations, notifier

    def publish(self) -> None:
        self._switch.device.publisher.offer_status(self.facts, self.counters)

    def publish_last(self) -> None:
        """The broker retains it, so it must not go on saying that all is well."""
        last = self.facts() | {"can_fire": False, "reason": STOPPED}
        self._switch.device.publisher.hurry_status()
        self._switch.device.publisher.offer_status(lambda: last, self.counters)

    def facts(self) -> dict[str, Any]:
        """A change of any of these is published within seconds."""
        switch, cue = self._switch, self._calibrations.cue
        settings, model, activations = switch.setup.settings, switch.setup.model, switch.activations.latest
        reason = reason_not_to_fire(switch)
        self._notifier.set_status(reason or switch.problem or "Running.")
        return self._signal_facts() | {
            "can_fire": reason is None,
            "reason": reason,
            "last_activation": activations[-1].ts if activations else None,
            "marked_wrong": sum(not each.chunks for each in activations),
            "battery_percent": switch.headset.battery_percent,
            "profile": settings.profile or None,
            "calibrated": model is not None,
            "simulated": model is not None and model.is_simulated,
            RECENTRED_AT: model and model.card.validation.get(RECENTRED_AT),
            "sensitivity": settings.sensitivity,
            "paused": settings.paused,
            "cue": cue and str(cue["text"])[:250],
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

    def _signal_facts(self) -> dict[str, Any]:
        switch = self._switch
        engine = switch.pipeline.engine if switch.pipeline and switch.online else None
        contact = engine.contact if engine else {}
        worn = bool(contact) and switch.frame.state != NOT_WORN
        is_poor = switch.frame.state == POOR_SIGNAL or not set(contact.values()) <= {GOOD, *ARTEFACTS}
        return {
            "contact": contact,
            "left_out": list(engine.left_out) if engine else [],
            "worn": worn,
            "signal": "none" if not worn else "poor" if is_poor else "good",
        }
