"""Keeping Home Assistant's picture of the device true."""

import json
import math
import random
import time
from typing import Any

from edge.config import Config
from edge.mqtt.delivery import planned_sizes
from edge.mqtt.discovery import birth_topic, discovery_topic, removals
from edge.mqtt.link import Link

# Home Assistant asks devices not to answer its start all at once.
BIRTH_DELAY_SECONDS = (0.5, 2.0)
# New entities need a moment to subscribe; the state is not retained, so it is said again after that.
SUBSCRIBE_SECONDS = 1.0


class Announcer:
    def __init__(self, config: Config, link: Link) -> None:
        self._config, self._link = config, link
        self._enabled = config.home_assistant.discovery
        self._topic, self._birth_topic = discovery_topic(config), birth_topic(config)
        self._device: dict[str, Any] = {}
        self._announced: bytes | str = ""
        self._announce_due = self._repeat_due = math.inf

    def set_device(self, device: dict[str, Any]) -> None:
        if device != self._device:
            self._device = device
            self._link.plan(planned_sizes(self._config, device))
            self.announce_soon(0.0)

    def announce_soon(self, seconds: float) -> None:
        self._announce_due = time.monotonic() + seconds

    def hear(self, topic: str, payload: bytes, retained: bool) -> None:
        if topic == self._birth_topic and payload == b"online" and not retained:
            self.announce_soon(random.uniform(*BIRTH_DELAY_SECONDS))
        elif topic == self._topic and retained and payload:
            # The description from the last run may hold entities that are gone since.
            self._announce(payload)

    def poll(self) -> bool:
        """True when state and status should be said again."""
        now = time.monotonic()
        if now >= self._announce_due:
            self._announce_due = math.inf
            if self._enabled:
                self._announce(self._announced)
                self._repeat_due = now + SUBSCRIBE_SECONDS
        if now >= self._repeat_due:
            self._repeat_due = math.inf
            return True
        return False

    def _announce(self, old_payload: bytes | str) -> None:
        if not self._enabled:
            self._link.publish_lasting(self._topic, "")
            return
        if gone := removals(old_payload, self._device):
            both = self._device | {"components": self._device["components"] | gone}
            self._link.publish_lasting(self._topic, json.dumps(both))
        self._announced = json.dumps(self._device)
        self._link.publish_lasting(self._topic, self._announced)
