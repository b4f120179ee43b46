"""Knowing, for as long as the daemon runs, whether the broker passes its messages on."""

import contextlib
import logging
import math
import threading
import time

from edge.config import Config
from edge.errors import EdgeError
from edge.mqtt import topics
from edge.mqtt.client import Credentials
from edge.mqtt.delivery import Delivery, Sizes, Verdict, judge
from edge.mqtt.round_trip import has_room_for_two, prove_round_trip

RECHECK_SECONDS, BLOCKED_RECHECK_SECONDS = 60.0, 10.0
ECHO_SECONDS = 2.0

log = logging.getLogger(__name__)


class Watch:
    """The proof that counts is made before each connection, under the daemon's own client id.

    Later ones run beside the connection, so under another id, which an ACL may treat differently.
    They only show that something has changed, and so that it is time to connect again.
    """

    def __init__(self, config: Config, credentials: Credentials) -> None:
        self._config = config
        self.credentials = credentials
        self.delivery = Delivery()
        self.verdict: Verdict | None = None
        self.is_outdated = False
        self._sizes: Sizes = {}
        self._state, *self._events = (
            topics.topic(config.device.id, name) for name in (topics.STATE, topics.EVENT, topics.GESTURE)
        )
        # The daemon listens to these of its own topics, to see its messages come back.
        self.echoed_topics = (self._state, *self._events)
        self._awaited_since: dict[str, float] = {}
        self._missed: set[str] = set()
        self._beside: Delivery | None = None
        self._recheck: threading.Thread | None = None
        self._recheck_due = math.inf
        self._has_room_beside: bool | None = None

    def plan(self, sizes: Sizes) -> None:
        if self._sizes and sizes.keys() - self._sizes.keys():
            self._recheck_due = 0.0
        self._sizes = sizes
        if self._beside:
            self._judge()

    def prove(self) -> None:
        """Before a connection. Raises EdgeError if there is no login."""
        if self._recheck:
            self._recheck.join()
            # It may be what has ended the last connection.
            self._recheck = self._has_room_beside = None
        has_room, self._has_room_beside = self._has_room_beside, None
        self.delivery = self._prove(topics.client_id(self._config.device.id))
        self._has_room_beside = (
            has_room_for_two(self._config, self.credentials) if has_room is None else has_room
        )
        if not self.is_outdated:
            self._beside = self.delivery
        self.is_outdated, self._awaited_since, self._missed = False, {}, set()
        self._judge()
        self._schedule()

    def note_sent(self, topic: str) -> None:
        if self.delivery.echoes and topic in self.echoed_topics:
            self._awaited_since.setdefault(topic, time.monotonic())

    def note_echo(self, topic: str) -> None:
        self._awaited_since.pop(topic, None)
        if topic in self._missed:
            self._missed.discard(topic)
            self._judge()

    def tend(self) -> None:
        """While connected. It never waits."""
        now = time.monotonic()
        for topic, since in self._awaited_since.copy().items():
            if now - since > ECHO_SECONDS and topic not in self._missed:
                self._missed.add(topic)
                self._recheck_due = now
                self._judge()
        if now >= self._recheck_due and not (self._recheck and self._recheck.is_alive()):
            self._schedule()
            if self._has_room_beside:
                self._recheck = threading.Thread(target=self._prove_beside, name="proof", daemon=True)
                self._recheck.start()
            elif self._missed or self._is_blocked:
                self.is_outdated = True

    @property
    def _is_blocked(self) -> bool:
        return self.verdict is not None and self.verdict.loss == "events"

    def _schedule(self) -> None:
        seconds = BLOCKED_RECHECK_SECONDS if self._is_blocked else RECHECK_SECONDS
        self._recheck_due = time.monotonic() + seconds

    def _prove(self, client_id: str = "") -> Delivery:
        return prove_round_trip(
            self._config, self.credentials, self._sizes, is_online=True, client_id=client_id
        )

    def _prove_beside(self) -> None:
        # Whether the broker is there at all shows on the connection itself.
        with contextlib.suppress(EdgeError):
            if (found := self._prove()) != self._beside:
                self._beside, self.is_outdated = found, True

    def _judge(self) -> None:
        verdict = judge(self._config, self.delivery, self._sizes)
        lost = [topic for topic in self._events if topic in self._missed and topic in self._sizes]
        # Where the broker cannot be asked, a lost event is the only sign.
        if lost and not self.delivery.has_asked and not (verdict and verdict.loss == "events"):
            mend = f"Give this login `topic readwrite {lost[0]}` in its ACL, and fire once more."
            verdict = Verdict("events", f"The broker did not pass the last message on {lost[0]} on. {mend}")
        if verdict != self.verdict:
            self.verdict = verdict
            if verdict:
                log.warning("%s", verdict.text)
            else:
                log.info("The broker passes the messages on again.")
