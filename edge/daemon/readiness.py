"""The one answer to "can it fire now?"."""

import time

from edge.base.states import CALIBRATING, NOT_WORN, PAUSED, POOR_SIGNAL, REST, UNCERTAIN
from edge.daemon.switch import Switch
from edge.quality import ADVICE

# A moment of `uncertain` is part of normal use, and a task can fire out of it.
UNCERTAIN_SECONDS = 15.0
# A task fires again only after rest. Longer suits long spells of work; shorter finds a stuck switch sooner.
STUCK_TASK_SECONDS = 600.0


def reason_not_to_fire(switch: Switch) -> str | None:
    """The cause and its mend; None while an attempt would fire."""
    if switch.override == CALIBRATING:
        return "A calibration or a practice is going on. Wait for it to end, or cancel it."
    if switch.override == PAUSED:
        return "The switch is paused. Turn Pause off in Home Assistant, or run `edge unpause`."
    if not switch.online:
        return switch.headset.problem or "The headset is not connected yet. Switch it on."
    if switch.setup.model is None:
        return "There is no model for this wearer yet. Run `edge calibrate`."
    if switch.pipeline is None:
        return switch.problem or "The model does not suit the headset. Run `edge doctor`."
    return _signal_reason(switch) or _broker_reason(switch)


def _signal_reason(switch: Switch) -> str | None:
    frame, seconds = switch.frame, time.monotonic() - switch.state_since
    if frame.state == NOT_WORN:
        return "The headset gives no EEG. Put it on, and check its reference electrode."
    if frame.state == POOR_SIGNAL:
        sites_by_cause: dict[str, list[str]] = {}
        for site, cause in frame.causes.items():
            sites_by_cause.setdefault(cause, []).append(site)
        parts = (f"{', '.join(sites)} ({ADVICE[cause]})" for cause, sites in sites_by_cause.items())
        return f"The signal is poor at {' and '.join(parts)}."
    if frame.state == UNCERTAIN and seconds > UNCERTAIN_SECONDS:
        return "The signal is unlike the calibration's. Refit the headset, then run a quick calibration."
    if frame.state not in (REST, UNCERTAIN) and seconds > STUCK_TASK_SECONDS:
        return (
            f"The state has been {frame.state} for over {STUCK_TASK_SECONDS / 60:.0f} minutes, and it "
            "fires again only after rest. If you are resting, refit the headset and calibrate."
        )
    if not (switch.pipeline and switch.pipeline.has_seen_rest):
        return "The switch fires only after it has seen rest. Rest for a few seconds."
    return None


def _broker_reason(switch: Switch) -> str | None:
    link = switch.device.link
    return None if link.connected else link.problem or "The broker is not connected yet. Check that it runs."
