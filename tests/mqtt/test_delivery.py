"""Brokers that take the login, and then lose messages."""

import contextlib
import socket
import time

import paho.mqtt.client as paho
import pytest
from support.broker import HOST, wait_until

from edge.admin.live_checks import check_broker
from edge.config import load_config
from edge.daemon.client import ask
from edge.daemon.protocol import AskStatus
from edge.daemon.setup import load_setup
from edge.demo.broker import embedded_broker
from edge.mqtt.client import Client, Credentials
from edge.mqtt.device import Device
from edge.mqtt.discovery import describe_device

ALL = "readwrite #"
LISTED = [
    f"readwrite edge/desk/{name}" for name in ("availability", "headset", "state", "status", "level", "cue")
]
LISTED += ["readwrite homeassistant/#", "readwrite edge/desk/event"]
BROKERS = {
    "open": ([ALL], "", "ok", "test messages came back"),
    "one at a time": ([ALL], "max_inflight_messages 1", "ok", "cannot be asked"),
    "no rights": (["read other"], "", "fail", "Events cannot arrive. The broker's ACL refuses edge/desk/"),
    "no event": (
        [ALL, "deny edge/desk/event"],
        "",
        "fail",
        "arrive. The broker's ACL refuses edge/desk/event.",
    ),
    "no gesture": ([ALL, "deny edge/desk/gesture"], "", "fail", "refuses edge/desk/gesture."),
    "gesture not listed": (LISTED, "", "fail", "refuses edge/desk/gesture."),
    "all listed": ([*LISTED, "write edge/desk/gesture"], "", "note", "cannot be proved"),
    "no discovery": (["readwrite edge/#"], "", "fail", "still sent. The broker's ACL refuses homeassistant/"),
    "no commands": (["write #", "read edge/desk/+"], "", "fail", "passes no commands on"),
    "denied commands": ([ALL, "deny edge/desk/set/#"], "", "note", "commands cannot be proved"),
    "write only": (["write #"], "", "note", "delivery cannot be proved"),
    "tiny messages": ([ALL], "message_size_limit 3", "fail", "raise `message_size_limit`"),
    "small messages": (
        [ALL],
        "message_size_limit 60",
        "fail",
        "cannot arrive. The broker's limit of 60 bytes",
    ),
    "large discovery": ([ALL], "message_size_limit 2000", "fail", "still sent. The broker's limit of 2000"),
    "small packets": ([ALL], "max_packet_size 2000", "fail", "raise `max_packet_size`"),
    "no retaining": ([ALL], "retain_available false", "fail", "set `retain_available true`"),
    "no acknowledging": ([ALL], "max_qos 0", "fail", "take `max_qos` out"),
}


def house(rig):
    """A subscriber whom the ACL does not hinder."""
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.username_pw_set("house")
    return rig.subscribe(client)


def examine(rig):
    setup = load_setup(rig.config_path)
    return check_broker(setup.config, setup)


@contextlib.contextmanager
def running_device(rig):
    """The daemon's presence on the broker alone, which starts in no time."""
    config = load_config(rig.config_path)
    device = Device(config, Credentials(config.mqtt))
    device.announcer.set_device(describe_device(config, ("rest", "arithmetic"), (), (), False))
    with contextlib.closing(device.link):
        yield device


@pytest.fixture
def without_mqtt_5(monkeypatch):
    """Mosquitto cannot be told to refuse version 5, so the client is told not to ask for it."""
    new_client = Credentials.new_client

    def old_client(self, client_id="", version=paho.MQTTv311):
        client = new_client(self, client_id, version)
        if version == paho.MQTTv5:
            client._send_connect = lambda _keepalive: client.socket().shutdown(socket.SHUT_WR)
        return client

    monkeypatch.setattr(Credentials, "new_client", old_client)


@pytest.mark.parametrize(("rules", "settings", "result", "words"), BROKERS.values(), ids=BROKERS)
def test_doctor_names_what_a_broker_loses_and_nobody_hears_of_the_proof(
    mosquitto_rig, rules, settings, result, words
):
    rig = mosquitto_rig
    rig.configure(gestures={"enabled": ["triple_clench"]})
    rig.broker.restrict(*rules, settings=settings).start()
    listener = house(rig)
    finding = examine(rig)
    assert finding.result == result and words in finding.text, finding
    latecomer = house(rig)
    latecomer.client.publish("edge/desk/end", "1")
    listener.expect("end"), latecomer.expect("end")
    assert {message.topic for message in listener.messages} <= {"probe", "set/probe", "end"}
    assert not any(message.retained for message in latecomer.messages)


@pytest.mark.parametrize("name", ["small messages", "small packets", "no retaining"])
def test_the_limits_of_an_old_broker_are_found_by_trying(mosquitto_rig, without_mqtt_5, name):
    rules, settings, result, words = BROKERS[name]
    mosquitto_rig.broker.restrict(*rules, settings=settings).start()
    finding = examine(mosquitto_rig)
    assert finding.result == result and words in finding.text, finding


def test_a_broker_without_mqtt_5_passes_and_is_not_asked_about_events(mosquitto_rig):
    with embedded_broker(mosquitto_rig.port):
        listener = mosquitto_rig.subscribe()
        finding = examine(mosquitto_rig)
        listener.expect("set/probe")
    assert finding.result == "ok" and "cannot be asked" in finding.text
    assert {message.topic for message in listener.messages} == {"probe", "set/probe"}


def test_a_broker_that_passes_an_offer_on_at_once_is_not_asked_about_events(mosquitto_rig, monkeypatch):
    def release(client):
        client.on_held(int.from_bytes(client._in_packet["packet"][:2]), 0)
        return paho.Client._handle_pubrec(client)

    monkeypatch.setattr(Client, "_handle_pubrec", release)
    mosquitto_rig.broker.start()
    listener = mosquitto_rig.subscribe()
    assert "cannot be asked" in examine(mosquitto_rig).text
    listener.expect("set/probe")
    assert {message.topic for message in listener.messages} == {"probe", "set/probe"}


def test_the_daemon_follows_an_acl_that_changes_and_doctor_leaves_it_alone(mosquitto_rig, edge):
    rig = mosquitto_rig
    rig.broker.restrict(ALL, settings="max_packet_size 2000").start()
    listener = house(rig)
    rig.plug_in(speed=4)
    rig.start()
    assert "`max_packet_size`" in listener.expect("status", can_fire=True).payload["problem"]
    assert "`max_packet_size`" in edge("doctor", fails="broker").out
    rig.wearer.task = "arithmetic"
    listener.expect("event")
    assert listener.payloads("availability") == ["online"] and "no command" not in rig.log

    rig.broker.restrict("read #", settings="max_packet_size 2000")
    config = load_config(rig.config_path)
    wait_until(lambda: "ACL refuses" in str(ask(config, AskStatus()).status.reason), 15, "the refusal")
    assert not ask(config, AskStatus()).status.can_fire and len(listener.payloads("event")) == 1


def test_a_denied_event_is_found_before_one_is_lost_and_so_is_the_mend(mosquitto_rig, monkeypatch):
    monkeypatch.setattr("edge.mqtt.watch.RECHECK_SECONDS", 0.2)
    monkeypatch.setattr("edge.mqtt.watch.BLOCKED_RECHECK_SECONDS", 0.2)
    broker = mosquitto_rig.broker.restrict(ALL).start()
    with running_device(mosquitto_rig) as device:
        wait_until(lambda: device.link.connected)
        assert device.link.watch.verdict is None
        broker.restrict(ALL, "deny edge/desk/event")
        assert wait_until(lambda: device.link.watch.verdict).loss == "events"
        broker.restrict(ALL)
        wait_until(lambda: device.link.connected and not device.link.watch.verdict)


def test_on_an_old_broker_a_lost_event_is_the_sign(mosquitto_rig, without_mqtt_5):
    broker = mosquitto_rig.broker.restrict(ALL, "deny edge/desk/event").start()
    with running_device(mosquitto_rig) as device:
        wait_until(lambda: device.link.connected)
        device.publisher.say_event("event", "arithmetic", "1")
        assert wait_until(lambda: device.link.watch.verdict).loss == "events"
        broker.restrict(ALL)
        device.publisher.say_event("event", "arithmetic", "2")
        wait_until(lambda: not device.link.watch.verdict)


@pytest.mark.parametrize(
    ("rule", "settings", "loss"), [("write #", "", "unproved"), (ALL, "message_size_limit 2000", "other")]
)
def test_events_go_on_where_they_can_arrive(mosquitto_rig, rule, settings, loss):
    mosquitto_rig.broker.restrict(rule, settings=settings).start()
    listener = house(mosquitto_rig)
    with running_device(mosquitto_rig) as device:
        wait_until(lambda: device.link.connected)
        device.publisher.say_event("event", "arithmetic", "1")
        listener.expect("event", id="1")
        assert device.link.watch.verdict.loss == loss


def test_no_later_proof_pushes_out_a_daemon_whose_login_is_its_client_id(mosquitto_rig, monkeypatch):
    monkeypatch.setattr("edge.mqtt.watch.RECHECK_SECONDS", 0.1)
    mosquitto_rig.configure(mqtt={"username": "house"})
    mosquitto_rig.broker.restrict(settings="use_username_as_clientid true").start()
    with running_device(mosquitto_rig) as device:
        wait_until(lambda: device.link.connected)
        time.sleep(1.5)
        assert device.link.connected and device.link.connections == 1


def test_a_daemon_that_is_dropped_after_each_login_waits_longer_each_time(mosquitto_rig):
    rig, moments = mosquitto_rig, []
    rig.broker.start()
    with running_device(rig) as device:
        for _ in range(3):
            wait_until(lambda: device.link.connected and device.link.connections > len(moments))
            moments.append(time.monotonic())
            rival = paho.Client(paho.CallbackAPIVersion.VERSION2, "eeg-edge-desk")
            rival.connect(HOST, rig.port)
            rival.loop(5)
            rival.disconnect()
    assert moments[2] - moments[1] > 2
