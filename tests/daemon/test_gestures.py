"""Gestures in use. The wearer is simulated, so these show the plumbing alone."""

import json
import os
import signal
import subprocess

import pexpect
import pytest
from support.broker import wait_until
from support.rig import EDGE

DISCOVERY = "homeassistant/device/desk/config"
NO_MODEL = {"path": None}


def gesture(rig, name, task="rest"):
    """Returns once the daemon has had the time to know it."""
    rig.wearer.move(name)
    rig.perform(task, 11 if name == "chewing" else 7)


def made(subscriber):
    return [payload["event_type"] for payload in subscriber.payloads("gesture")]


def test_without_a_model_gestures_fire_once_each_and_nothing_nags(rig, edge):
    rig.configure(model=NO_MODEL, gestures={"enabled": ["double_clench", "Triple clench", "quadruple_blink"]})
    subscriber, is_worn = rig.subscribe(), True
    rig.plug_in(lambda count: rig.wearer.read(count) * is_worn, speed=4)
    rig.start()
    status = subscriber.expect("status", can_fire=True).payload
    assert (status["problem"], status["calibrated"], len(status["gestures"])) == (None, False, 3)
    for name in ("triple_clench", "chewing", "triple_blink", "quadruple_blink", "double_clench"):
        gesture(rig, name)
    wait_until(lambda: len(made(subscriber)) == 3)
    assert made(subscriber) == ["triple_clench", "quadruple_blink", "double_clench"]
    assert all(set(each) == {"event_type", "id", "ts"} for each in subscriber.payloads("gesture"))
    assert "calibrate" not in rig.log + edge("doctor").out and not subscriber.payloads("event")
    assert not [message for message in rig.subscribe().messages if message.topic == "gesture"]

    for command, begin, end, state in (
        ("paused", "ON", "OFF", "paused"),
        ("calibrate", "quick", "cancel", "calibrating"),
    ):
        subscriber.command(command, begin)
        subscriber.expect("state", state=state)
        gesture(rig, "triple_clench")
        subscriber.command(command, end)
        rig.perform("rest", 4)
    is_worn = False
    subscriber.forget()
    assert "Put it on" in subscriber.expect("status", worn=False).payload["reason"]
    assert len(made(subscriber)) == 3


def test_a_gesture_is_turned_on_over_the_broker_runs_beside_a_task_and_outlasts_a_restart(rig):
    subscriber = rig.bring_up(speed=4)
    assert "gesture" not in subscriber.expect(DISCOVERY).payload["components"]
    gesture(rig, "triple_clench")
    subscriber.forget()
    subscriber.command("triple_clench", "ON")
    assert subscriber.expect(DISCOVERY).payload["components"]["gesture"]["event_types"] == ["triple_clench"]
    subscriber.expect("status", can_fire=True, gestures=["triple_clench"])
    rig.wearer.task = "arithmetic"
    fired_at = subscriber.expect("event").at
    gesture(rig, "triple_clench", "arithmetic")
    subscriber.expect("gesture")
    assert made(subscriber) == ["triple_clench"] and len(subscriber.payloads("event")) == 1
    assert set(subscriber.states(fired_at)) <= {"arithmetic"}
    # It must not mark the task before it.
    subscriber.command("wrong", "last")
    rig.expect_log("That was a gesture")

    rig.daemon.terminate()
    rig.daemon.wait()
    rig.wearer.task = "rest"
    subscriber.forget()
    rig.start()
    subscriber.expect("status", can_fire=True, gestures=["triple_clench"], marked_wrong=0)
    terminal = pexpect.spawn(EDGE[0], [*EDGE[1:], "monitor"], env=os.environ | {"TERM": "xterm"})
    rig.callback(terminal.close, force=True)
    terminal.expect_exact("Last: none yet")
    rig.wearer.move("triple_clench")
    terminal.expect_exact("Last: triple_clench")


def test_a_gesture_that_is_made_while_the_daemon_stands_still_is_never_sent(rig):
    rig.configure(model=NO_MODEL, gestures={"enabled": ["triple_clench"]})
    subscriber = rig.subscribe()
    rig.plug_in(speed=2)
    rig.start()
    subscriber.expect("status", can_fire=True)
    rig.daemon.send_signal(signal.SIGSTOP)
    gesture(rig, "triple_clench")
    rig.perform("rest", 4)
    rig.daemon.send_signal(signal.SIGCONT)
    rig.perform("rest", 8)
    assert not made(subscriber)
    gesture(rig, "triple_clench")
    assert subscriber.expect("gesture") and made(subscriber) == ["triple_clench"]


def test_a_gesture_that_the_sites_cannot_show_is_said_to_be_so(rig, edge):
    rig.configure(model=NO_MODEL, headset={"channels": ["O1", "O2"]}, gestures={"enabled": ["triple_blink"]})
    subscriber = rig.subscribe()
    rig.plug_in()
    rig.start()
    status = subscriber.expect("status", worn=True).payload
    assert not status["can_fire"] and status["reason"] == status["unseen_gestures"]["triple_blink"]
    assert "fail  gesture" in edge("doctor", fails="gesture").out
    subscriber.command("quadruple_blink", "ON")
    rig.expect_log("Command refused")


@pytest.mark.parametrize("key", [["tripple_clench"], "triple_clench"])
def test_a_slip_in_the_config_is_named(rig, key):
    rig.configure(gestures={"enabled": key})
    assert rig.start().wait(30) == 78
    assert ("Did you mean 'triple_clench'" if isinstance(key, list) else "must be a list") in rig.log


def test_the_check_beside_the_daemon_fires_nothing_and_turns_the_best_gesture_on(rig):
    rig.configure(model=NO_MODEL, gestures={"enabled": ["double_clench"]})
    subscriber = rig.subscribe()
    rig.spawn("simulate", "--follow", "--tasks", "rest", "--link", rig.serial_port, "--speed", 4, "--seed", 3)
    wait_until(rig.serial_port.exists)
    rig.start()
    subscriber.expect("status", can_fire=True)
    check = rig.spawn("practice", "--gestures", "--apply", "--json", stdout=subprocess.PIPE)
    assert json.loads(check.stdout.read())["recommended"] == "triple_clench"
    subscriber.expect("status", gestures=["triple_clench", "double_clench"])
    assert not made(subscriber)
