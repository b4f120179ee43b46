"""A short connection on which messages are tried out, one at a time."""

import contextlib
import socket
import time
from collections.abc import Callable
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import MQTTErrorCode, MQTTProtocolVersion

from edge.config import MqttConfig
from edge.errors import EdgeError
from edge.mqtt.client import CONNECT_SECONDS, KEEPALIVE_SECONDS, Credentials, explain_failure

ANSWER_SECONDS = 3.0
# After the broker has acknowledged a message, its echo is no further behind than this.
ECHO_SECONDS = 1.0
_UNSUPPORTED_VERSION, _FIRST_FAILURE = 0x84, 0x80


class Interrupted(Exception):
    """The broker has ended the connection, or does not answer."""


class Trial:
    """Speaks MQTT 5 where the broker does, since only that says what it refuses. It leaves no will."""

    def __init__(self, config: MqttConfig, credentials: Credentials, client_id: str) -> None:
        self._config, self._credentials, self._client_id = config, credentials, client_id
        self.speaks_5 = True
        self.is_dropped = False
        # What the broker has said of itself at the login.
        self.properties: Any = None
        self.heard: list[tuple[str, bytes]] = []
        # By the packet's id, whether the broker has taken it.
        self._answers: dict[int, bool] = {}

    def open(self) -> None:
        """Raises EdgeError with the reason why there is no login."""
        outcome = self._log_in()
        if self.speaks_5 and (outcome is None or isinstance(outcome, TimeoutError) or _is_old(outcome)):
            self.speaks_5 = False
            outcome = self._log_in()
        if outcome is None or isinstance(outcome, Exception) or outcome.is_failure:
            raise EdgeError(explain_failure(self._config, outcome))

    def close(self) -> None:
        client = self._client
        client.disconnect()
        if connection := client.socket():
            connection.close()
        # The callbacks refer to the client; without them it is freed, sockets and all, straight away.
        client.on_connect = client.on_message = client.on_subscribe = client.on_publish = None
        client.on_unsubscribe = client.on_held = None

    def subscribe(self, topic_filter: str) -> bool:
        return self._answer_to(self._client.subscribe(topic_filter)[1])

    def ping(self) -> None:
        # Unsubscribing from nothing needs no right.
        self._answer_to(self._client.unsubscribe("edge/probe")[1])

    def send(self, topic: str, payload: bytes, *, retain: bool = False) -> bool:
        """False if the broker says that it refuses. MQTT 3.1.1 never does."""
        return self._answer_to(self._client.publish(topic, payload, qos=1, retain=retain).mid)

    def send_unanswered(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload)

    def offer(self, topic: str, payload: bytes) -> bool:
        """Like `send`, but only the first half of QoS 2: the message is never released."""
        return self._answer_to(self._client.publish(topic, payload, qos=2).mid)

    def hears(self, topic: str, payload: bytes, seconds: float = ECHO_SECONDS) -> bool:
        return self._wait(lambda: (topic, payload) in self.heard, seconds)

    def _log_in(self) -> Any:
        """The broker's reason, an exception, or None if it has closed the connection."""
        version = MQTTProtocolVersion.MQTTv5 if self.speaks_5 else MQTTProtocolVersion.MQTTv311
        self._client = client = self._credentials.new_client(self._client_id, version)
        self.is_dropped, self._answers = False, {}
        reasons: list[Any] = []

        def on_connect(_client: paho.Client, _data: Any, _flags: Any, reason: Any, properties: Any) -> None:
            reasons.append(reason)
            self.properties = properties

        client.on_connect = on_connect
        client.on_message = lambda _client, _data, message: self.heard.append(
            (message.topic, bytes(message.payload))
        )
        client.on_subscribe = lambda _client, _data, mid, codes, _more: self._note(mid, codes[0].value)
        client.on_publish = lambda _client, _data, mid, code, _more: self._note(mid, code.value)
        client.on_unsubscribe = lambda _client, _data, mid, *_: self._note(mid, 0)
        client.on_held = self._note
        try:
            client.connect(*self._config.address, keepalive=KEEPALIVE_SECONDS)
            if isinstance(connection := client.socket(), socket.socket):
                # Two small messages in a row would otherwise wait 40 ms for each other.
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except (OSError, ValueError) as error:
            raise EdgeError(explain_failure(self._config, error)) from error
        with contextlib.suppress(Interrupted):
            if not self._wait(lambda: bool(reasons), CONNECT_SECONDS):
                reasons.append(TimeoutError("it does not answer"))
        outcome = next(iter(reasons), None)
        if outcome is None or isinstance(outcome, Exception) or outcome.is_failure:
            self.close()
        return outcome

    def _note(self, packet_id: int, reason_code: int) -> None:
        self._answers[packet_id] = reason_code < _FIRST_FAILURE

    def _answer_to(self, packet_id: int | None) -> bool:
        if packet_id is None or not self._wait(lambda: packet_id in self._answers, ANSWER_SECONDS):
            raise Interrupted
        return self._answers.pop(packet_id)

    def _wait(self, is_done: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not is_done() and (left_seconds := deadline - time.monotonic()) > 0:
            try:
                self.is_dropped = self._client.loop(left_seconds) != MQTTErrorCode.MQTT_ERR_SUCCESS
            except Exception:
                # paho raises all sorts on an answer that it cannot parse, such as a reason out of place.
                self.is_dropped = True
            if self.is_dropped and not is_done():
                raise Interrupted
        return is_done()


def _is_old(reason: Any) -> bool:
    return bool(reason.value == _UNSUPPORTED_VERSION)
