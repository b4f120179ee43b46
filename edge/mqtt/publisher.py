"""What is said on each topic, and when."""

import json
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from edge.base.cues import Cue
from edge.base.states import UNCERTAIN
from edge.config import Config
from edge.engine import Frame
from edge.messages.terminal import for_terminal
from edge.mqtt import topics
from edge.mqtt.link import Link
from edge.mqtt.status import Counters, Status
from edge.mqtt.steady import Steadier

HEARTBEAT_SECONDS = 5.0
STATUS_SECONDS = 30.0
MIN_STATUS_SECONDS = 2.0


def stamped(**payload: Any) -> str:
    return json.dumps(payload | {"ts": round(time.time(), 3)})


def _status_payload(status: Status, counters: Counters) -> str:
    worded = replace(
        status,
        reason=for_terminal(status.reason) if status.reason else None,
        problem=for_terminal(status.problem) if status.problem else None,
    )
    return stamped(**asdict(worded), **asdict(counters))


class Publisher:
    """Remembers what the broker should know, so that a new connection can be told all of it."""

    def __init__(self, config: Config, link: Link) -> None:
        self._device_id = config.device.id
        self._level_seconds = config.mqtt.level_seconds
        self._link = link
        self._headset_online = False
        self._frame = Frame(0.0, UNCERTAIN)
        self._status: Status | None = None
        self._steadier = Steadier()
        self._state_due = self._level_due = self._status_due = self._status_check_due = 0.0

    def _topic(self, name: str) -> str:
        return topics.topic(self._device_id, name)

    def say_everything(self) -> None:
        self._say_headset()
        self._link.publish_lasting(self._topic(topics.AVAILABILITY), "online")
        self.repeat_state()

    def repeat_state(self) -> None:
        self._state_due = self._status_due = self._status_check_due = 0.0

    def set_headset(self, online: bool) -> None:
        if online != self._headset_online:
            # Whoever follows `state` alone must not be left with the last task.
            self.set_frame(Frame(0.0, UNCERTAIN))
            self._headset_online = online
            self._say_headset()
            self._state_due = self._status_check_due = 0.0

    def set_frame(self, frame: Frame) -> None:
        changed = (frame.state, frame.causes) != (self._frame.state, self._frame.causes)
        self._frame = frame
        if changed:
            self._state_due = 0.0
        self.beat()
        now = time.monotonic()
        if frame.probabilities and self._level_seconds and now >= self._level_due:
            # Frames arrive with jitter; the slack keeps a level from slipping to the next one.
            self._level_due = max(self._level_due, now - self._level_seconds / 2) + self._level_seconds
            levels = {label: round(value, 3) for label, value in frame.probabilities.items()}
            self._link.publish_passing(self._topic(topics.LEVEL), json.dumps(levels))

    def say_event(self, topic: str, name: str, event_id: str) -> None:
        """An activation of a task, or a gesture."""
        payload = stamped(event_type=name, id=event_id)
        self._link.publish_passing(self._topic(topic), payload, is_event=True)

    def beat(self) -> None:
        """Send the state if it has changed or its heartbeat is due."""
        if self._headset_online and time.monotonic() >= self._state_due:
            self._state_due = time.monotonic() + HEARTBEAT_SECONDS
            frame = self._frame
            confidence = None if frame.confidence is None else round(frame.confidence, 2)
            causes = {"sites": frame.causes} if frame.causes else {}
            payload = stamped(state=frame.state, confidence=confidence, **causes)
            self._link.publish_passing(self._topic(topics.STATE), payload)

    def hurry_status(self) -> None:
        """Let the next change out at once, as the answer to a command."""
        self._steadier.start_over()
        self._status_check_due = 0.0

    def offer_status(self, facts: Callable[[], Status], counters: Callable[[], Counters]) -> None:
        """Send the status soon after its facts change. The counters always do, so they only ride along."""
        now = time.monotonic()
        if now >= self._status_check_due:
            self._status_check_due = now + MIN_STATUS_SECONDS
            status = self._steadier.steady(facts(), now)
            if status != self._status or now >= self._status_due:
                self._status, self._status_due = status, now + STATUS_SECONDS
                self._link.publish_lasting(self._topic(topics.STATUS), _status_payload(status, counters()))

    def say_cue(self, cue: Cue) -> None:
        self._link.publish_passing(self._topic(topics.CUE), stamped(**asdict(cue)))

    def _say_headset(self) -> None:
        self._link.publish_lasting(
            self._topic(topics.HEADSET), "online" if self._headset_online else "offline"
        )
