"""What the daemon does when headset, broker, clock or disk fail."""

import glob
import os
import signal
import time

import psutil
import pytest
from support.broker import wait_until
from support.needs import need
from support.rig import EDGE


def assert_it_idles(daemon):
    """A busy machine gives a spinning loop little CPU time, but cannot make it look asleep."""
    process, statuses, children = psutil.Process(daemon.pid), [], set()
    before = process.cpu_times()
    for _ in range(120):
        time.sleep(0.1)
        statuses.append(process.status())
        children.update(child.pid for child in process.children())
    after = process.cpu_times()
    assert statuses.count(psutil.STATUS_SLEEPING) > len(statuses) / 2, "it spins"
    assert after.user + after.system - before.user - before.system < 0.3, "it wakes too often"
    assert len(children) <= 8, "it starts driver after driver"


def switch_off(rig):
    rig.cyton.powered = False
    return lambda: setattr(rig.cyton, "powered", True)


def unplug(rig):
    rig.unplug()
    return lambda: rig.plug_in(speed=4)


def hang(rig):
    rig.child.suspend()
    return lambda: None


def kill(rig):
    rig.child.kill()
    return lambda: None


@pytest.mark.parametrize("fault", [switch_off, unplug, hang, kill])
def test_a_lost_headset_is_offline_within_3_s_and_comes_back_without_firing_again(rig, fault):
    subscriber = rig.bring_up(speed=4)
    rig.wearer.task = "arithmetic"
    subscriber.expect("event")
    child, began = rig.child, subscriber.forget()
    mend = fault(rig)
    offline = subscriber.expect("headset", "offline")
    assert offline.at - began < 3
    subscriber.expect("state", state="uncertain", within=1)
    wait_until(lambda: not child.is_running(), 5, "the end of the old child, which may spin")
    assert "arithmetic" not in subscriber.states(offline.at)

    subscriber.forget()
    mend()
    subscriber.expect("state", state="arithmetic", within=15)
    rig.wearer.task = "rest"
    subscriber.expect("state", state="rest")
    assert len(subscriber.payloads("event")) == 1
    rig.wearer.task = "arithmetic"
    subscriber.expect("event")
    assert rig.log.count("Headset offline") == 1


def test_with_neither_headset_nor_broker_it_waits_and_says_so_once(mosquitto_rig):
    rig = mosquitto_rig
    daemon = rig.start()
    rig.expect_log("Headset offline")
    assert_it_idles(daemon)
    assert (rig.log.count("Headset offline"), rig.log.count("No broker")) == (1, 1)
    rig.broker.start()
    subscriber = rig.subscribe()
    subscriber.expect("headset", "offline")
    assert "Plug the dongle in" in subscriber.expect("status").payload["problem"]
    rig.plug_in()
    subscriber.expect("state", state="rest", within=15)


def test_a_restarted_broker_gets_discovery_and_state_but_no_old_event(mosquitto_rig):
    rig = mosquitto_rig
    rig.broker.start()
    rig.bring_up(speed=4)
    rig.broker.stop()
    rig.expect_log("has gone away")
    rig.perform("arithmetic", 20)
    rig.broker.start()
    subscriber = rig.subscribe()
    # The frames went on meanwhile, so the first state is already the task.
    assert subscriber.expect("state").payload["state"] == "arithmetic"
    subscriber.expect("homeassistant/device/desk/config")
    subscriber.expect("availability", "online")
    assert not subscriber.payloads("event")


@pytest.mark.parametrize("frozen_seconds", [20, 48])
def test_a_frozen_broker_never_passes_an_old_event_on(mosquitto_rig, frozen_seconds):
    rig = mosquitto_rig
    rig.broker.start()
    subscriber = rig.bring_up(speed=4)
    rig.broker.process.send_signal(signal.SIGSTOP)
    rig.perform("arithmetic", frozen_seconds)
    rig.broker.process.send_signal(signal.SIGCONT)
    subscriber.expect("state", state="arithmetic")
    assert not subscriber.payloads("event")
    rig.perform("rest", 15)
    rig.wearer.task = "arithmetic"
    assert time.time() - subscriber.expect("event").payload["ts"] < 2


def test_a_killed_daemon_leaves_its_will_and_no_orphan(rig):
    subscriber = rig.bring_up()
    child = rig.child
    child.suspend()
    rig.daemon.kill()
    subscriber.expect("availability", "offline", within=5)
    wait_until(lambda: not child.is_running() or child.status() == "zombie", 5, "the child's end")


@pytest.mark.parametrize("is_child_hung", [False, True])
def test_sigterm_ends_it_cleanly_within_3_s(rig, is_child_hung):
    subscriber = rig.bring_up()
    child = rig.child
    if is_child_hung:
        child.suspend()
    subscriber.forget()
    rig.daemon.terminate()
    assert rig.daemon.wait(3) == 0 and not child.is_running()
    subscriber.expect("availability", "offline")
    subscriber.expect("headset", "offline")


def test_a_jump_of_the_wall_clock_is_no_gap(rig):
    libraries = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
    need(libraries, "libfaketime is not installed")
    offset = rig.folder / "offset"
    offset.write_text("+0")
    subscriber = rig.subscribe()
    rig.plug_in()
    fake = {
        "LD_PRELOAD": libraries[0],
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_CACHE_DURATION": "1",
    }
    rig.start(env=fake | {"FAKETIME_DONT_FAKE_MONOTONIC": "1", "FAKETIME_FORCE_MONOTONIC_FIX": "0"})
    began = subscriber.expect("state", state="rest").at
    for days in (400, -400):
        (rig.folder / "next").write_text(f"{days:+}d")
        os.replace(rig.folder / "next", offset)
        wait_until(lambda days=days: (subscriber.payloads("state")[-1]["ts"] - time.time()) / days > 80_000)
    subscriber.command("sensitivity", "0.4")
    assert subscriber.expect("status", sensitivity=0.4).payload["lost_samples"] == 0
    assert set(subscriber.states(began)) == {"rest"} and not subscriber.payloads("headset", began)


@pytest.mark.parametrize("with_child", [False, True])
def test_what_happened_while_it_was_paused_fires_nothing_late(rig, with_child):
    subscriber = rig.bring_up(speed=1)
    paused = [psutil.Process(rig.daemon.pid), *[rig.child] * with_child]
    for process in paused:
        process.suspend()
    rig.perform("arithmetic", 22)
    rig.perform("rest", 8)
    woke = subscriber.forget()
    for process in paused:
        process.resume()
    wait_until(lambda: subscriber.states(woke)[-2:] == ["rest", "rest"], what="steady rest")
    assert "arithmetic" not in subscriber.states() and not subscriber.payloads("event")


def test_with_a_full_disk_it_carries_on_and_says_why(rig):
    subscriber = rig.subscribe()
    rig.plug_in()
    # No file can grow, so the log goes to a pipe and from there to the file.
    full = ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh", *EDGE]
    with rig.log_path.open("a") as log:
        copier = rig.spawn(command=["cat"], stdin=-1, stdout=log)
    rig.spawn("run", "--config", rig.config_path, command=full, stderr=copier.stdin)
    subscriber.expect("state", state="rest")
    subscriber.command("sensitivity", "0.7")
    assert "Cannot write" in subscriber.expect("status", sensitivity=0.7).payload["problem"]
    rig.wearer.task = "arithmetic"
    subscriber.expect("event")
    assert [path.name for path in (rig.folder / "state").iterdir()] == ["lock"]


def test_a_bad_reload_changes_nothing_and_a_good_one_takes_effect(rig):
    subscriber = rig.bring_up()
    good_model, child = rig.model_path.read_bytes(), rig.child
    rig.model_path.write_bytes(good_model[:-100])
    rig.daemon.send_signal(signal.SIGHUP)
    rig.expect_log("is damaged")
    rig.model_path.write_bytes(good_model)
    for change, reason in (
        ({"mqtt": {"prot": 1}}, "Did you mean 'port'"),
        ({"headset": {"channels": ["Cz"]}}, "has no site F8"),
        ({"device": {"id": "other"}}, "only with a restart"),
    ):
        rig.configure(**change)
        rig.daemon.send_signal(signal.SIGHUP)
        wait_until(lambda reason=reason: reason in str(subscriber.payloads("status")[-1]["problem"]))
    rig.wearer.task = "arithmetic"
    subscriber.expect("event")
    rig.configure(model={"sensitivity": 0.25})
    rig.daemon.send_signal(signal.SIGHUP)
    subscriber.expect("status", sensitivity=0.25, problem=None)
    assert rig.child == child
