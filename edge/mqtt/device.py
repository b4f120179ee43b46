"""One daemon's whole presence on the broker."""

import logging

from edge.config import Config
from edge.mqtt import topics
from edge.mqtt.announcer import Announcer
from edge.mqtt.client import Credentials
from edge.mqtt.discovery import birth_topic, discovery_topic
from edge.mqtt.link import Link
from edge.mqtt.publisher import Publisher
from edge.mqtt.subscriber import connection

log = logging.getLogger(__name__)


class Device:
    def __init__(self, config: Config, credentials: Credentials) -> None:
        self._command_prefix = topics.topic(config.device.id, f"{topics.COMMAND}/")
        subscriptions = [discovery_topic(config), birth_topic(config)]
        if config.mqtt.commands:
            subscriptions.append(f"{self._command_prefix}+")
        self.link = Link(config, credentials, subscriptions)
        self.publisher = Publisher(config, self.link)
        self.announcer = Announcer(config, self.link)
        self._connections = 0

    def poll(self) -> list[tuple[str, bytes]]:
        """Say what is due. Returns the name and payload of each new command."""
        if self._connections != self.link.connections:
            self._connections = self.link.connections
            self.publisher.say_everything()
            self.announcer.announce_soon(0.0)
        commands = []
        while self.link.inbox:
            topic, payload, retained = self.link.inbox.popleft()
            if not topic.startswith(self._command_prefix):
                self.announcer.hear(topic, payload, retained)
            elif retained:
                log.warning("Ignored the retained command on %r: it would run again at every start.", topic)
            elif (name := topic.removeprefix(self._command_prefix)) != topics.PROBE:
                commands.append((name, payload))
        if self.announcer.poll():
            self.publisher.repeat_state()
        self.publisher.beat()
        return commands


def forget(config: Config) -> None:
    """Clear all that the broker retains of the device, which removes it from Home Assistant."""
    own = [
        topics.topic(config.device.id, name) for name in (topics.AVAILABILITY, topics.HEADSET, topics.STATUS)
    ]
    with connection(config.mqtt) as client:
        for topic in (discovery_topic(config), *own):
            client.publish(topic, "", qos=1, retain=True).wait_for_publish(5)
