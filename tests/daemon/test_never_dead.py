"""Whenever the switch cannot fire, something says so, and says what to do."""

import json
import re
import signal
import subprocess
from dataclasses import replace

import numpy as np
import psutil
import pytest
from support.broker import wait_until
from support.profiles import install
from support.rig import EDGE
from support.signals import perform

from edge.model.validation import Validation
from edge.profiles.profile import Profile
from edge.profiles.sitting import all_sittings


def flat_o2(rig):
    return lambda count: rig.wearer.read(count) * [[1], [1], [0], [1]]


def reason(subscriber, text):
    def said():
        latest = subscriber.payloads("status")[-1:]
        return latest and not latest[0]["can_fire"] and text in latest[0]["reason"]

    wait_until(said, 40, f"the reason {text!r}")


def test_status_says_whether_it_can_fire_why_not_and_when_it_last_did(rig):
    is_worn = True
    subscriber = rig.subscribe()
    rig.start()
    reason(subscriber, "Plug the dongle in")
    rig.plug_in(lambda count: rig.wearer.read(count) * is_worn, speed=3)
    assert subscriber.expect("status", can_fire=True).payload["last_activation"] is None
    rig.wearer.task = "arithmetic"
    fired_at = subscriber.expect("event").payload["ts"]
    last = wait_until(lambda: subscriber.payloads("status")[-1]["last_activation"])
    assert last == pytest.approx(fired_at, abs=0.5)
    rig.wearer.task, is_worn = "rest", False
    reason(subscriber, "Put it on")
    is_worn = True
    subscriber.forget()
    subscriber.expect("status", can_fire=True, reason=None)
    rig.daemon.terminate()
    reason(subscriber, "daemon has stopped")


def test_a_quick_calibration_on_the_task_is_refused_and_the_switch_still_fires(rig):
    subscriber = rig.bring_up(speed=6)
    subscriber.command("calibrate", "quick")
    subscriber.expect("cue", phase="ready")
    rig.wearer.task = "arithmetic"
    assert "looked like arithmetic" in subscriber.expect("cue", phase="done").payload["text"]
    assert [cue["phase"] for cue in subscriber.payloads("cue")] == ["ready", "block", "done"]
    rig.perform("rest", 15)
    rig.wearer.task = "arithmetic"
    subscriber.expect("event")
    assert not Profile(rig.folder / "state", "default").model_path.exists()


def test_a_quick_calibration_can_be_cancelled_shows_its_time_and_can_be_undone(rig, edge, model):
    subscriber = rig.bring_up(speed=6)
    subscriber.command("calibrate", "undo")
    rig.expect_log("none to undo")
    subscriber.command("calibrate", "quick")
    subscriber.expect("state", state="calibrating")
    subscriber.command("calibrate", "cancel")
    assert "cancelled" in subscriber.expect("cue", phase="done").payload["text"]
    subscriber.forget()
    subscriber.command("calibrate", "quick")
    subscriber.expect("cue", text=None, phase="done")
    when = wait_until(lambda: subscriber.payloads("status")[-1]["recentred_at"])
    assert when[:16].replace("T", " ") in edge("profile", "list").out
    subscriber.forget()
    subscriber.command("calibrate", "undo")
    subscriber.expect("status", recentred_at=None, calibrated=True)
    assert Profile(rig.folder / "state", "default").load().card == model.card


def test_a_quick_calibration_undoes_no_choice_of_profile_and_replaces_no_newer_model(rig, model):
    me, guest = (Profile(rig.folder / "state", name) for name in ("me", "guest"))
    install(me, model)
    install(guest, model)
    rig.configure(model={"path": None, "profile": "me"})
    subscriber = rig.bring_up(speed=8)
    subscriber.command("calibrate", "cancel")
    subscriber.command("calibrate", "quick")
    subscriber.expect("cue", phase="block")
    subscriber.command("profile", "guest")
    assert subscriber.expect("cue", phase="done").payload["text"] == "Calibrated."
    assert me.load().card.validation.recentred_at and not me.earlier_paths()

    subscriber.forget()
    subscriber.command("calibrate", "quick")
    assert subscriber.expect("status", profile="guest", cue="Sit still and rest.")
    assert not any(status["problem"] for status in subscriber.payloads("status"))
    newer = model.with_card(validation=Validation("weak"))
    install(guest, newer)
    assert "changed meanwhile" in subscriber.expect("cue", phase="done").payload["text"]
    assert guest.load().card == newer.card


def test_an_earlier_model_stands_in_for_a_damaged_one_and_a_wrong_mark_can_be_undone(rig, edge, model):
    me = Profile(rig.folder / "state", "me")
    install(me, model.with_card(validation=replace(model.card.validation, simulated=True)))
    install(me, model)
    me.model_path.write_bytes(me.model_path.read_bytes()[:-100])
    rig.configure(model={"path": None, "profile": "me"})
    subscriber = rig.bring_up(speed=4)
    assert "an earlier one stands in" in subscriber.expect("status", can_fire=True).payload["problem"]
    assert "note  model       The model of profile me is damaged" in edge("doctor").out

    rig.wearer.task = "arithmetic"
    event = subscriber.expect("event").payload
    for undo in ("undo", f"undo {event['id']}"):
        subscriber.forget()
        subscriber.command("wrong", "last")
        subscriber.expect("status", marked_wrong=1)
        # The model is of a simulated wearer, but the config says that the headset is real.
        assert [each.plan.simulated for each in all_sittings(me)] == [False]
        subscriber.forget()
        subscriber.command("wrong", undo)
        subscriber.expect("status", marked_wrong=0)
        assert not all_sittings(me)
    edge("profile", "rollback", "me")
    subscriber.expect("status", problem=None, calibrated=True)


def test_a_calibration_that_is_suspended_is_let_go_with_a_cue(rig):
    subscriber = rig.bring_up()
    calibration = rig.spawn("calibrate", stderr=subprocess.PIPE, text=True)
    subscriber.expect("cue", phase="block")
    calibration.send_signal(signal.SIGSTOP)
    subscriber.forget()
    assert "stopped before its end" in subscriber.expect("cue", phase="done", within=15).payload["text"]
    subscriber.expect("state", state="rest")
    calibration.send_signal(signal.SIGCONT)
    assert calibration.wait(20) == 1 and "--resume" in calibration.stderr.read()


def test_a_pause_that_outlasts_a_restart_is_told_by_log_and_doctor(rig, edge):
    rig.plug_in()
    edge("pause")
    assert "would start paused" in edge("doctor", fails="daemon").out
    rig.start()
    rig.expect_log("still paused")
    assert "The switch is paused" in edge("doctor", fails="daemon").out
    edge("unpause")
    assert "it runs, and can fire" in edge("doctor").out


@pytest.mark.parametrize("with_daemon", [False, True])
def test_doctor_fails_a_flat_electrode_and_a_headset_that_is_off(rig, edge, monkeypatch, with_daemon):
    rig.plug_in(flat_o2(rig))
    if with_daemon:
        rig.start()
        rig.expect_log("Headset online")
    assert "O2 is flat" in edge("doctor", fails="signal").out
    monkeypatch.setattr("edge.admin.live_checks.CONNECT_SECONDS", 4)
    rig.cyton.powered = False
    assert re.search("fail +signal +.*headset", edge("doctor", fails="signal").out)


def test_doctor_fails_a_stuck_daemon_and_a_full_disk(rig, edge):
    rig.bring_up()
    rig.daemon.send_signal(signal.SIGSTOP)
    assert "does not answer" in edge("doctor", fails="daemon").out
    full = subprocess.run(["sh", "-c", 'ulimit -f 0; exec "$@"', "sh", *EDGE, "doctor"], capture_output=True)
    assert re.search(b"fail +storage +The disk is full", full.stdout) and full.returncode == 1


def test_an_oversized_command_is_refused_aloud_in_bounded_memory(mosquitto_rig):
    rig = mosquitto_rig
    rig.broker.start()
    rig.start()
    rig.expect_log("Connected to the broker")
    subscriber = rig.subscribe()
    subscriber.client.unsubscribe("edge/#")

    def peak_kb():
        with open(f"/proc/{rig.daemon.pid}/status") as status:
            return int(re.search(r"VmHWM:\s+(\d+)", status.read())[1])

    before = peak_kb()
    subscriber.command("paused", b"ON" + b" " * (60 << 20))
    rig.expect_log("was too long")
    assert peak_kb() - before < 10_000 and "is paused" not in rig.log


def test_tls_against_a_plain_port_is_named(mosquitto_rig, edge):
    mosquitto_rig.broker.start()
    mosquitto_rig.configure(mqtt={"tls": True})
    assert "does not seem to speak TLS" in edge("doctor", fails="broker").out


def test_a_mistyped_monitor_id_gets_the_right_one(rig, edge, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    rig.bring_up()
    assert "Did you mean 'desk'" in edge("monitor", "--id", "dsk", "--seconds", 0).err


def test_practice_beside_the_daemon_fires_nothing_and_a_simulated_headset_follows_its_cues(rig):
    subscriber = rig.subscribe()
    rig.spawn("simulate", "--follow", "--tasks", "rest", "--link", rig.serial_port, "--speed", 4, "--seed", 3)
    wait_until(rig.serial_port.exists)
    rig.start()
    subscriber.expect("state", state="rest")
    practice = rig.spawn("practice", "--attempts", 2, "--json", stdout=subprocess.PIPE)
    result = json.loads(practice.stdout.read())
    assert (result["attempts"], result["caught"], result["false_activations"]) == (2, 2, 0)
    assert "Caught 2 of 2" in subscriber.expect("cue", phase="done").payload["text"]
    assert not subscriber.payloads("event")


def test_the_command_that_a_simulated_calibration_prints_runs_a_daemon(rig):
    subscriber = rig.subscribe()
    calibration = rig.spawn(
        "calibrate", "--simulate", "--block-seconds", 15, stderr=subprocess.PIPE, text=True
    )
    command = re.findall("`(.*?)`", calibration.stderr.read())[-1].split()
    assert command[:2] == ["edge", "run"]
    running = rig.spawn(*command[1:])
    subscriber.expect("edge/simulated/event", event_type="arithmetic", within=60)
    (daemon,) = psutil.Process(running.pid).children()
    running.terminate()
    assert running.wait(15) == 0 and not daemon.is_running()
    assert not subscriber.payloads("event")


def test_a_headset_that_goes_round_is_named_fires_nothing_and_is_connected_anew(rig, edge):
    loop, is_hung = perform(("rest", 1), ("arithmetic", 2))[:, -137:], False

    def signal(count):
        numbers = rig.cyton.sent_samples + np.arange(count)
        return loop[:, numbers % loop.shape[1]] if is_hung else rig.wearer.read(count)

    subscriber = rig.bring_up(signal=signal, speed=2)
    is_hung = True
    assert subscriber.expect("state", state="not_worn").payload["sites"]["O2"] == "looping"
    reason(subscriber, "same moment over and over")
    assert "same moment over and over" in edge("doctor", fails="signal").out
    subscriber.forget()
    rig.expect_log("Headset offline. The headset sends the same moment")
    is_hung = False
    subscriber.expect("status", can_fire=True)
    assert not subscriber.payloads("event")
