"""A connection to the broker that comes back by itself and never delivers old news."""

import contextlib
import logging
import socket
import struct
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import paho.mqtt.client as paho

from edge.config import Config
from edge.errors import EdgeError
from edge.mqtt import topics
from edge.mqtt.client import KEEPALIVE_SECONDS, Credentials, explain_failure
from edge.mqtt.delivery import Sizes
from edge.mqtt.watch import Watch

RETRY_SECONDS = (0.5, 1.0, 2.0, 4.0)
# A broker that takes the login and then cannot be used will not mend itself soon.
REJECTED_RETRY_SECONDS = (0.5, 2.0, 4.0, 8.0, 16.0, 30.0)
# A connection that has lasted this long has worked.
STABLE_SECONDS = 45.0
# How often the connection is looked at while no event waits for the broker's answer.
TEND_SECONDS = 0.5
# An event may wait this long for the broker to show life, and as long again to get there: under 2 s in all.
FRESH_SECONDS = 0.9
UNRESPONSIVE_SECONDS = 8.0
MAX_QUEUED = 100
# Of a longer message only the start is passed on, so that it can be refused aloud.
MAX_INCOMING_BYTES = 65_536

log = logging.getLogger(__name__)


class Link:
    """Every connection gets a new paho client, so no queue outlives the connection it was meant for.

    A broker that is frozen or cut off looks connected for a while, and would pass on what it
    was sent once it wakes. So passing news is only sent after the broker has answered a probe,
    and if the probe that follows an event is not answered, the socket is reset with all it holds.
    """

    def __init__(self, config: Config, credentials: Credentials, subscriptions: Sequence[str]) -> None:
        self._config = config.mqtt
        self.watch = Watch(config, credentials)
        self._client_id = topics.client_id(config.device.id)
        self._will_topic = topics.topic(config.device.id, topics.AVAILABILITY)
        self._subscriptions = subscriptions
        # Rises with each connection, so that the owner knows when to say everything again.
        self.connections = 0
        # Topic, payload and retained flag.
        self.inbox: deque[tuple[str, bytes, bool]] = deque(maxlen=MAX_QUEUED)
        self._client: paho.Client | None = None
        self._lock = threading.RLock()
        self._waiting: deque[tuple[float, str, str, bool]] = deque(maxlen=MAX_QUEUED)
        self._probe_deadline: float | None = None
        # Why the last connection failed or ended.
        self.problem: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name="mqtt", daemon=True)

    def plan(self, sizes: Sizes) -> None:
        """Say what will be sent. The first connection waits for that, since it begins with the proof."""
        self.watch.plan(sizes)
        if self._thread.ident is None:
            self._thread.start()

    @property
    def connected(self) -> bool:
        return self._client is not None

    def publish_lasting(self, topic: str, payload: str) -> None:
        """A retained fact. While the broker is away it is dropped; the owner repeats it later."""
        if (client := self._client) and not self.watch.delivery.ends_connection(topic, len(payload)):
            client.publish(topic, payload, qos=1, retain=True)

    def publish_passing(self, topic: str, payload: str, *, is_event: bool = False) -> None:
        """News that is sent at once or never."""
        with self._lock:
            if self._client and not self.watch.delivery.ends_connection(topic, len(payload)):
                self._waiting.append((time.monotonic(), topic, payload, is_event))
                if self._probe_deadline is None:
                    self._probe(self._client, UNRESPONSIVE_SECONDS)

    def close(self, *, say_offline: bool = True) -> None:
        self._closing.set()
        if client := self._client:
            # A last cue still waits for the answer to its probe.
            deadline = time.monotonic() + 0.3
            while self._waiting and time.monotonic() < deadline:
                time.sleep(0.01)
            if say_offline:
                with contextlib.suppress(RuntimeError, ValueError):
                    client.publish(self._will_topic, "offline", qos=1, retain=True).wait_for_publish(0.7)
            client.disconnect()

    def _probe(self, client: paho.Client, patience_seconds: float) -> None:
        # Unsubscribing from nothing is a round trip that no other client sees.
        self._probe_deadline = time.monotonic() + patience_seconds
        client.unsubscribe(f"{self._will_topic}/probe")

    def _on_probe_answered(self, client: paho.Client, *_: Any) -> None:
        with self._lock:
            self._probe_deadline = None
            fresh = [item for item in self._waiting if time.monotonic() - item[0] < FRESH_SECONDS]
            self._waiting.clear()
            for _since, topic, payload, _is_event in fresh:
                self.watch.note_sent(topic)
                client.publish(topic, payload)
            if any(item[3] for item in fresh):
                self._probe(client, FRESH_SECONDS)

    def _keep_connected(self) -> None:
        failures = rejections = 0
        while not self._closing.is_set():
            began, connections_before = time.monotonic(), self.connections
            try:
                self.watch.prove()
            except EdgeError as error:
                problem, pause_seconds = str(error), _step(RETRY_SECONDS, failures)
            else:
                problem = self._serve_one_connection()
                if self.connections > connections_before:
                    failures = 0
                    if self.watch.is_outdated or time.monotonic() - began > STABLE_SECONDS:
                        rejections = 0
                pause_seconds = _step(REJECTED_RETRY_SECONDS, rejections)
                rejections += 1
            self.problem = problem
            if not self._closing.is_set():
                level = logging.DEBUG if failures else logging.WARNING
                log.log(level, "%s Trying again until it answers.", problem)
                self._closing.wait(pause_seconds)
                failures += 1

    def _serve_one_connection(self) -> str:
        """Returns, once the connection has failed or ended, the reason."""
        watch = self.watch
        if self._closing.is_set():
            return "The daemon is stopping."
        client = watch.credentials.new_client(self._client_id)
        ended = threading.Event()
        refusals: list[object] = []
        connections_before = self.connections

        def on_connect(client: paho.Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
            if reason.is_failure:
                refusals.append(reason)
                ended.set()
                return
            for topic in (*self._subscriptions, *(watch.echoed_topics if watch.delivery.echoes else ())):
                client.subscribe(topic)
            self._client = client
            self.connections += 1
            log.info("Connected to the broker at %s:%d.", *self._config.address)

        def on_message(_client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
            if (topic := message.topic) in watch.echoed_topics:
                watch.note_echo(topic)
            else:
                self.inbox.append((topic, bytes(message.payload[:MAX_INCOMING_BYTES]), message.retain))

        client.on_connect, client.on_message, client.on_unsubscribe = (
            on_connect,
            on_message,
            self._on_probe_answered,
        )
        client.on_disconnect = lambda *_: ended.set()
        client.will_set(self._will_topic, "offline", qos=1, retain=True)
        client.max_queued_messages_set(MAX_QUEUED)
        try:
            client.connect(*self._config.address, keepalive=KEEPALIVE_SECONDS)
        except (OSError, ValueError) as error:
            return explain_failure(self._config, error)
        client.loop_start()
        problem = None
        while not problem and not ended.wait(self._seconds_to_next_look()):
            if (deadline := self._probe_deadline) is not None and time.monotonic() > deadline:
                problem = explain_failure(self._config, TimeoutError("it has stopped answering"))
            elif watch.is_outdated:
                problem = "The broker at {}:{} has changed what it passes on.".format(*self._config.address)
            elif self.connected:
                watch.tend()
        with self._lock:
            self._client = self._probe_deadline = None
            self._waiting.clear()
        _abort(client)
        if self.connections > connections_before and not problem:
            return (
                "The broker at {}:{} has gone away. ".format(*self._config.address)
                + "Check that it runs, and that no other daemon has this device.id."
            )
        if watch.verdict and watch.verdict.loss == "events" and not watch.is_outdated:
            return problem or watch.verdict.text
        return problem or explain_failure(self._config, next(iter(refusals), None))

    def _seconds_to_next_look(self) -> float:
        # A new deadline lies further off than the next look, so none is missed.
        deadline = self._probe_deadline
        return TEND_SECONDS if deadline is None else min(TEND_SECONDS, deadline - time.monotonic())


def _step(steps_seconds: Sequence[float], count: int) -> float:
    return steps_seconds[min(count, len(steps_seconds) - 1)]


def _abort(client: paho.Client) -> None:
    """End a client without a goodbye, so that the broker sends the will and the kernel drops unsent data."""
    if isinstance(connection := client.socket(), socket.socket):
        with contextlib.suppress(OSError):
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            socket.socket.shutdown(connection, socket.SHUT_RDWR)
    client.loop_stop()
    # The callbacks refer to the client; without them it is freed, sockets and all, straight away.
    client.on_connect = client.on_message = client.on_unsubscribe = client.on_disconnect = None
