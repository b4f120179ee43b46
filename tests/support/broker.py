"""A broker on loopback that a test can stop and start, and a subscriber that remembers."""

import contextlib
import json
import signal
import socket
import subprocess
import threading
import time
from typing import Any, NamedTuple

import paho.mqtt.client as paho

from edge.demo.broker import HOST, embedded_broker, free_port
from support.needs import find_tool, need_tool


def wait_until(condition, seconds=30, what="the condition"):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"no sign of {what} in {seconds} s"
        time.sleep(0.02)
    return result


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.process = None
        self._config = folder / f"mosquitto-{self.port}.conf"
        self._acl, self._log = self._config.with_suffix(".acl"), self._config.with_suffix(".log")
        self.configure(settings)

    def configure(self, settings):
        # Started by root, it would otherwise become a user who cannot read the test's files.
        self._config.write_text(f"user root\nlistener {self.port} {HOST}\n{settings}\n")

    def restrict(self, *rules, settings=""):
        """An ACL for those without a login, in force at once. The user `house` may do everything."""
        self._acl.write_text("".join(f"topic {rule}\n" for rule in rules) + "user house\ntopic #\n")
        self.configure(f"allow_anonymous true\nacl_file {self._acl}\n{settings}")
        if self.process:
            reloads = self.log.count("Reloading config")
            self.process.send_signal(signal.SIGHUP)
            wait_until(lambda: self.log.count("Reloading config") > reloads, what="the reload")
        return self

    @property
    def log(self):
        return self._log.read_text()

    def start(self):
        command = [need_tool("mosquitto"), "-c", self._config]
        with self._log.open("a") as log:
            self.process = subprocess.Popen(command, stderr=log)
        wait_until(lambda: _listens(self.port), what="Mosquitto")
        return self

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()


@contextlib.contextmanager
def any_broker(folder):
    """The port of Mosquitto where it is installed, else of the embedded broker."""
    if not find_tool("mosquitto"):
        with embedded_broker() as port:
            yield port
        return
    broker = Mosquitto(folder).start()
    try:
        yield broker.port
    finally:
        broker.stop()


class Message(NamedTuple):
    topic: str
    payload: Any
    retained: bool
    at: float


class Subscriber:
    """Topics under edge/desk/ are given without that prefix."""

    def __init__(self, port, client=None):
        self.messages = []
        self._read = 0
        subscribed = threading.Event()
        self.client = client or paho.Client(paho.CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda client, *_: client.subscribe([("edge/#", 0), ("homeassistant/#", 0)])
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.on_message = self._keep
        self.client.connect(HOST, port)
        self.client.loop_start()
        assert subscribed.wait(10)

    def _keep(self, _client, _data, message):
        payload = message.payload.decode(errors="replace")
        with contextlib.suppress(ValueError):
            payload = json.loads(payload)
        topic = message.topic.removeprefix("edge/desk/")
        self.messages.append(Message(topic, payload, message.retain, time.monotonic()))

    def payloads(self, topic, since=0.0):
        return [
            message.payload for message in self.messages if message.topic == topic and message.at >= since
        ]

    def states(self, since=0.0):
        return [payload["state"] for payload in self.payloads("state", since)]

    def forget(self):
        """`expect` looks only at what comes after this. Returns the time."""
        self._read = len(self.messages)
        return time.monotonic()

    def expect(self, topic, text=None, *, within=40, **fields):
        def fits(message):
            if message.topic != topic or text not in (None, message.payload):
                return False
            return all(message.payload and message.payload.get(key) == value for key, value in fields.items())

        what = f"{topic} {text or fields}"
        return wait_until(lambda: next(filter(fits, self.messages[self._read :]), None), within, what)

    def command(self, name, payload, *, retain=False):
        self.client.publish(f"edge/desk/set/{name}", payload, qos=1, retain=retain).wait_for_publish(5)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
