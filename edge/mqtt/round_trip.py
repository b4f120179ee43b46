"""Proving that a broker passes a device's messages on, without firing anything."""

import contextlib
import os
import re
from dataclasses import replace

from edge.config import Config
from edge.errors import EdgeError
from edge.mqtt import topics
from edge.mqtt.client import Credentials
from edge.mqtt.delivery import Delivery, Sizes, packet_bytes
from edge.mqtt.trial import ANSWER_SECONDS, Interrupted, Trial

_TAG_BYTES = 6
# What Mosquitto calls a client that comes without an id.
_MOSQUITTO_ID = re.compile(r"auto-[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}")


def prove_round_trip(
    config: Config, credentials: Credentials, sizes: Sizes, *, is_online: bool, client_id: str = ""
) -> Delivery:
    """Takes some round trips, or a second where nothing comes back. Raises EdgeError if there is no login.

    `is_online` is whether the daemon is known to run. Only that daemon may give its own `client_id`.
    """
    trial = Trial(config.mqtt, credentials, client_id or _other_id(config))
    trial.open()
    proof = _Proof(config, credentials, trial, sizes)
    # Some brokers hang up on what they refuse. What was found until then stands.
    with contextlib.closing(trial), contextlib.suppress(Interrupted, EdgeError):
        proof.run(is_online)
    return proof.found


def has_room_for_two(config: Config, credentials: Credentials) -> bool:
    """Some brokers take the user's name for the client id, so that a second connection ends the first."""
    first, second = (Trial(config.mqtt, credentials, _other_id(config)) for _ in range(2))
    with contextlib.suppress(Interrupted, EdgeError), contextlib.closing(first):
        first.open()
        with contextlib.closing(second):
            second.open()
            first.ping()
            return True
    return False


def _other_id(config: Config) -> str:
    return f"{topics.client_id(config.device.id)}-{_new_tag().decode()}"


def _new_tag() -> bytes:
    return os.urandom(_TAG_BYTES // 2).hex().encode()


class _Proof:
    def __init__(self, config: Config, credentials: Credentials, trial: Trial, sizes: Sizes) -> None:
        self._config, self._credentials, self._trial, self._sizes = config, credentials, trial, sizes
        self._probe = self._topic(topics.PROBE)
        self._has_hung_up = False
        self.found = Delivery(
            retains=bool(getattr(trial.properties, "RetainAvailable", True)),
            acknowledges=bool(getattr(trial.properties, "MaximumQoS", 2)),
            max_packet_bytes=getattr(trial.properties, "MaximumPacketSize", None),
        )

    def run(self, is_online: bool) -> None:
        trial, probe = self._trial, self._probe
        if not (self.found.retains and self.found.acknowledges):
            return
        may_read, may_write = trial.subscribe(probe), trial.send(probe, b"")
        if may_read and may_write and trial.hears(probe, b""):
            self.found = replace(self.found, echoes=True)
            self._measure_limit()
            if self._holds_offers():
                self._ask_about_topics()
            if not trial.speaks_5:
                self._try_retaining()
            if self._config.mqtt.commands:
                self._try_command()
            return
        if is_online and not may_write and self._may_offer(1):
            # An ACL may list just the topics in use. Should this offer be passed on, it repeats what is true.
            availability = self._topic(topics.AVAILABILITY)
            if not trial.offer(availability, b"online"):
                self.found = replace(self.found, refused=frozenset([availability]))
        if self._may_offer(len(self._sizes) + 2) and self._is_mosquitto():
            self._ask_about_topics()

    def _ask_about_topics(self) -> None:
        refused = frozenset(topic for topic in self._sizes if not self._trial.offer(topic, b""))
        self.found = replace(self.found, has_asked=True, refused=refused)

    def _is_mosquitto(self) -> bool:
        """Without an echo, a broker cannot be seen to hold an offer. This one is known to."""
        with contextlib.closing(Trial(self._config.mqtt, self._credentials, "")) as nameless:
            nameless.open()
            return bool(_MOSQUITTO_ID.fullmatch(getattr(nameless.properties, "AssignedClientIdentifier", "")))

    def _topic(self, name: str) -> str:
        return topics.topic(self._config.device.id, name)

    def _may_offer(self, count: int) -> bool:
        """Each offer takes up one of the places that the broker has for unfinished messages."""
        said = self._trial.properties
        has_room = getattr(said, "ReceiveMaximum", count) >= count
        return self._trial.speaks_5 and has_room and getattr(said, "MaximumQoS", 2) == 2

    def _holds_offers(self) -> bool:
        """A broker may pass a message of QoS 2 on at once, or keep it until its release, as Mosquitto does.

        Only one that is seen to keep it can be asked about `event` with nobody hearing of it.
        """
        trial, tag = self._trial, _new_tag()
        if not self._may_offer(len(self._sizes) + 2) or self._is_too_large(len(tag)):
            return False
        if not trial.offer(self._probe, tag):
            return False
        is_overtaken = all(self._comes_back(_TAG_BYTES) for _ in range(2))
        return is_overtaken and not trial.hears(self._probe, tag, 0.05)

    def _is_too_large(self, payload_bytes: int) -> bool:
        found = self.found
        return found.drops(self._probe, payload_bytes) or found.ends_connection(self._probe, payload_bytes)

    def _comes_back(self, payload_bytes: int) -> bool:
        """An empty message follows it, so that its loss shows without a wait."""
        trial, payload = self._trial, _new_tag().ljust(payload_bytes)[:payload_bytes]
        is_back = False
        # The empty one may be that of another proof, so a loss counts only the second time.
        for _ in range(2):
            trial.heard[:] = [each for each in trial.heard if 0 < len(each[1]) <= _TAG_BYTES]
            trial.send_unanswered(self._probe, payload)
            trial.send(self._probe, b"")
            if not trial.hears(self._probe, b"", ANSWER_SECONDS):
                raise Interrupted
            if is_back := (self._probe, payload) in trial.heard:
                break
        return is_back

    def _passes(self, payload_bytes: int) -> bool:
        try:
            return self._comes_back(payload_bytes)
        except Interrupted:
            if self._trial.speaks_5 or not self._trial.is_dropped:
                raise
        # In MQTT 3.1.1 this is how a broker says that a packet is too large.
        self._has_hung_up = True
        self._trial.close()
        self._trial.open()
        self._trial.subscribe(self._probe)
        return False

    def _measure_limit(self) -> None:
        overhead_bytes = packet_bytes(self._probe, 0)
        largest_packet_bytes = max(packet_bytes(topic, size) for topic, size in self._sizes.items())
        if (limit_bytes := self.found.max_packet_bytes) is not None:
            largest_packet_bytes = min(largest_packet_bytes, limit_bytes)
        passing, failing = 0, largest_packet_bytes - overhead_bytes
        if failing <= 0 or self._passes(failing):
            return
        while failing - passing > 1:
            middle = (passing + failing) // 2
            passing, failing = (middle, failing) if self._passes(middle) else (passing, middle)
        if self._has_hung_up:
            self.found = replace(self.found, max_packet_bytes=overhead_bytes + passing)
        else:
            self.found = replace(self.found, max_payload_bytes=passing)

    def _try_retaining(self) -> None:
        try:
            # An empty one leaves nothing behind.
            self._trial.send(self._probe, b"", retain=True)
        except Interrupted:
            self.found = replace(self.found, retains=not self._trial.is_dropped)
            raise

    def _try_command(self) -> None:
        trial, command = self._trial, self._topic(f"{topics.COMMAND}/{topics.PROBE}")
        if not trial.subscribe(self._topic(f"{topics.COMMAND}/+")):
            self.found = replace(self.found, commands="dropped")
        elif trial.send(command, b""):
            if trial.hears(command, b""):
                self.found = replace(self.found, commands="arrive")
            elif trial.speaks_5:
                self.found = replace(self.found, commands="dropped")
