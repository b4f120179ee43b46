"""What a broker was found to do with a device's messages, and what that means for the device."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from edge.config import Config
from edge.mqtt import topics
from edge.mqtt.discovery import discovery_topic

# The largest payload that a device sends on each of its topics.
Sizes = Mapping[str, int]

_EVENT_BYTES_WITHOUT_NAME = 82
_USUAL_BYTES = {topics.AVAILABILITY: 7, topics.HEADSET: 7, topics.STATE: 80, topics.STATUS: 900}
_LEVEL_BYTES, _CUE_BYTES = 50, 300
# Type, length, the topic's length and the packet's id.
_HEADER_BYTES = 8


def packet_bytes(topic: str, payload_bytes: int) -> int:
    return _HEADER_BYTES + len(topic.encode()) + payload_bytes


def planned_sizes(config: Config, description: dict[str, Any]) -> Sizes:
    """`description` is that of `describe_device`, which lists the tasks and gestures that can fire."""
    sizes = _USUAL_BYTES | {topics.CUE: _CUE_BYTES}
    if config.mqtt.level_seconds:
        sizes[topics.LEVEL] = _LEVEL_BYTES
    for name, key in ((topics.EVENT, "activation"), (topics.GESTURE, "gesture")):
        if entity := description["components"].get(key):
            longest = max(len(json.dumps(each)) - 2 for each in entity["event_types"])
            sizes[name] = _EVENT_BYTES_WITHOUT_NAME + longest
    planned = {topics.topic(config.device.id, name): size for name, size in sizes.items()}
    if config.home_assistant.discovery:
        planned[discovery_topic(config)] = len(json.dumps(description))
    return planned


@dataclass(frozen=True)
class Delivery:
    # Whether a test message came back.
    echoes: bool = False
    # Whether the broker was asked about each topic. If not, `refused` may lack some.
    has_asked: bool = False
    refused: frozenset[str] = frozenset()
    commands: Literal["arrive", "dropped", "unproved"] = "unproved"
    # The daemon's last will needs both, so without them it cannot connect.
    retains: bool = True
    acknowledges: bool = True
    # A larger payload is dropped, and a larger packet ends the connection. None where none is known.
    max_payload_bytes: int | None = None
    max_packet_bytes: int | None = None

    def ends_connection(self, topic: str, payload_bytes: int) -> bool:
        limit = self.max_packet_bytes
        return limit is not None and packet_bytes(topic, payload_bytes) > limit

    def drops(self, topic: str, payload_bytes: int) -> bool:
        return self.max_payload_bytes is not None and payload_bytes > self.max_payload_bytes


class Verdict(NamedTuple):
    # What is lost: events, only something else, or nothing that is known.
    loss: Literal["events", "other", "unproved"]
    # The cause and its mend.
    text: str


def judge(config: Config, delivery: Delivery, sizes: Sizes) -> Verdict | None:
    """None if all is known to arrive."""
    broker = "The broker at {}:{}".format(*config.mqtt.address)
    own = topics.topic(config.device.id, "#")
    if not delivery.retains:
        mend = "In Mosquitto, set `retain_available true`."
        return Verdict("events", f"{broker} takes no retained messages, which the daemon needs. {mend}")
    if not delivery.acknowledges:
        mend = "In Mosquitto, take `max_qos` out."
        return Verdict("events", f"{broker} takes no messages of QoS 1, which the daemon needs. {mend}")
    found = [*_refusals(config, delivery, sizes), *_oversizes(config, delivery, sizes)]
    commands = topics.topic(config.device.id, f"{topics.COMMAND}/#")
    if config.mqtt.commands and delivery.commands == "dropped":
        mend = f"Add `topic readwrite {commands}` to its ACL, or set mqtt.commands = false."
        found.append(Verdict("other", f"The broker passes no commands on. {mend}"))
    if found:
        found.sort(key=lambda each: each.loss != "events")
        lead = "Events cannot arrive." if found[0].loss == "events" else "Events are still sent."
        return Verdict(found[0].loss, " ".join([lead, *(each.text for each in found)]))
    if not delivery.echoes:
        cause = "The broker gave no test message back, so delivery cannot be proved. Events are still sent."
        return Verdict("unproved", f"{cause} Add `topic readwrite {own}` to its ACL.")
    if config.mqtt.commands and delivery.commands == "unproved":
        cause = "Events are sent, but a test command did not come back, so commands cannot be proved."
        return Verdict("unproved", f"{cause} Allow `topic readwrite {commands}` in the broker's ACL.")
    return None


def _loss(config: Config, lost_topics: list[str]) -> Literal["events", "other"]:
    # Home Assistant shows no event of a device or a headset that it takes to be offline.
    vital = (topics.EVENT, topics.GESTURE, topics.AVAILABILITY, topics.HEADSET)
    return "events" if any(topics.topic(config.device.id, name) in lost_topics for name in vital) else "other"


def _refusals(config: Config, delivery: Delivery, sizes: Sizes) -> list[Verdict]:
    if not (refused := sorted(delivery.refused & sizes.keys())):
        return []
    own, discovery = topics.topic(config.device.id, "#"), discovery_topic(config)
    rules = [own] if refused != [discovery] else []
    if discovery in refused:
        rules.append(f"{config.home_assistant.prefix}/#")
    mend = " and ".join(f"`topic readwrite {rule}`" for rule in rules)
    text = f"The broker's ACL refuses {_listed(refused)}. Give this login {mend}, with no `deny` on it."
    return [Verdict(_loss(config, refused), text)]


def _oversizes(config: Config, delivery: Delivery, sizes: Sizes) -> list[Verdict]:
    found = []
    # With room for more tasks and profiles.
    enough_bytes = 1 << (2 * max(sizes.values())).bit_length()
    for key, limit_bytes, is_lost in (
        ("message_size_limit", delivery.max_payload_bytes, delivery.drops),
        ("max_packet_size", delivery.max_packet_bytes, delivery.ends_connection),
    ):
        if lost := sorted(topic for topic, size in sizes.items() if is_lost(topic, size)):
            cause = f"The broker's limit of {limit_bytes} bytes is too small for {_listed(lost)}."
            mend = f"In Mosquitto, raise `{key}` to {enough_bytes}."
            found.append(Verdict(_loss(config, lost), f"{cause} {mend}"))
    return found


def _listed(names: list[str]) -> str:
    """Short, since Home Assistant cuts a state off before the mend."""
    return " and ".join(names) if len(names) < 3 else f"{names[0]}, {names[1]} and {len(names) - 2} more"
