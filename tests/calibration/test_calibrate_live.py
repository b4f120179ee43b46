import os
import subprocess

import pexpect
import pytest
from support.broker import wait_until
from support.profiles import install
from support.rig import EDGE
from support.signals import FOUR, perform, run

from edge.profiles.profile import Profile
from edge.profiles.sitting import lessons
from edge.sources.simulated import wearer

SHORT = ["calibrate", "--block-seconds", "15"]


@pytest.fixture
def wearer_rig(rig):
    """A daemon without a model yet, and a wearer who follows the cues on the broker."""
    rig.configure(model={"path": None, "profile": "me"})
    rig.subscriber = rig.subscribe()

    def follow_cues(count):
        for cue in rig.subscriber.payloads("cue")[-1:]:
            rig.wearer.task = cue["task"] if cue["phase"] == "block" else "rest"
        return rig.wearer.read(count)

    rig.plug_in(follow_cues, speed=4)
    rig.profile = Profile(rig.folder / "state", "me")
    return rig


def in_terminal(rig, *arguments):
    terminal = pexpect.spawn(
        EDGE[0], [*EDGE[1:], *arguments], env=os.environ | {"TERM": "xterm"}, timeout=120, encoding="utf-8"
    )
    rig.callback(terminal.close, force=True)
    return terminal


def test_a_whole_calibration_in_a_terminal_beside_the_running_daemon(wearer_rig):
    rig, subscriber = wearer_rig, wearer_rig.subscriber
    daemon = rig.start()
    subscriber.expect("status", calibrated=False, worn=True)
    assert (rig.folder / "state/control.sock").stat().st_mode & 0o777 == 0o660
    terminal = in_terminal(rig, *SHORT)
    for text in (
        "Contact",
        "good",
        "Block 1 of 8",
        "starts in",
        "\a",
        "just relax",
        "In your head",
        "Block 3 of 8",
    ):
        terminal.expect_exact(text)
    terminal.kill(9)
    subscriber.forget()
    subscriber.expect("state", state="uncertain")

    terminal = in_terminal(rig, *SHORT, "--resume")
    began = subscriber.expect("state", state="calibrating").at
    assert terminal.expect_exact(["Block 3 of 8", "Block 1 of 8"]) == 0
    terminal.expect_exact("Verdict: good")
    terminal.expect_exact("now uses profile me")
    terminal.expect(pexpect.EOF)
    assert terminal.wait() == 0
    resting = subscriber.expect("state", state="rest")
    assert set(subscriber.states(began)) == {"calibrating", "uncertain", "rest"} and not subscriber.payloads(
        "event"
    )

    subscriber.client.publish("edge/desk/cue", '{"phase": "block", "task": "arithmetic"}')
    assert subscriber.expect("event", event_type="arithmetic").at > resting.at
    assert daemon.poll() is None


def test_without_a_daemon_it_opens_the_headset_and_outlasts_a_dropout(wearer_rig):
    rig = wearer_rig
    terminal = in_terminal(rig, "calibrate", "--quick")
    terminal.expect(r"Go\s+on\s+with\s+that")
    terminal.sendline("y")
    terminal.expect_exact("just relax")
    rig.cyton.powered = False
    terminal.expect_exact("will be repeated: the headset dropped out")
    rig.cyton.powered = True
    terminal.expect_exact("will use profile me when it starts")
    assert rig.profile.load().card.starter


def test_the_quick_calibration_command_runs_inside_the_daemon(wearer_rig):
    rig, subscriber = wearer_rig, wearer_rig.subscriber
    rig.start()
    subscriber.expect("headset", "online")
    subscriber.command("calibrate", "quick")
    subscriber.expect("state", state="calibrating")
    wait_until(rig.profile.model_path.exists, 60)
    subscriber.expect("status", calibrated=True, profile="me")
    subscriber.expect("state", state="rest")


def test_a_mistake_stays_in_memory_until_it_is_marked_and_is_then_learned(rig, edge, monkeypatch):
    # A state that is like the task, but not the same.
    monkeypatch.setitem(wearer._TASK_GAINS, "drowsy", (2.4, 0.35, 0.6))
    rig.configure(model={"path": None, "profile": "simulated"}, headset={"simulated": True})
    edge("calibrate", "--simulate")
    profile = Profile(rig.folder / "state", "simulated")
    subscriber = rig.bring_up(speed=4)
    subscriber.command("wrong", "last")
    rig.expect_log("holds no such activation")
    # Only then has the daemon as much signal as it keeps of a mistake.
    rig.perform("rest", 4)
    rig.wearer.task = "drowsy"
    event = subscriber.expect("event").payload
    rig.wearer.task = "rest"
    assert not lessons(profile, FOUR)

    monitor = in_terminal(rig, "monitor")
    monitor.expect_exact("was wrong")
    monitor.send("w")
    monitor.expect_exact("Marked so far: 1")
    subscriber.command("wrong", event["id"])
    subscriber.command("sensitivity", "0.45")
    subscriber.expect("status", sensitivity=0.45)
    (mistake,) = lessons(profile, FOUR)
    assert mistake.read_block(0).seconds == pytest.approx(8, abs=1)

    def fires(*turns):
        return sum(frame.activated for frame in run(profile.load(), perform(("rest", 20), *turns)))

    brief = [("drowsy", 4), ("rest", 20)] * 8
    before = fires(*brief)
    assert "learned from: 1" in edge("calibrate", "--simulate", "--learn").out
    assert fires(*brief) < before and fires(("arithmetic", 12)) == 1
    edge("profile", "rollback", "simulated")
    assert fires(*brief) == before


def test_a_helpers_calibration_does_not_take_the_switch_unasked(wearer_rig, model):
    rig = wearer_rig
    for name in ("me", "helper"):
        install(Profile(rig.folder / "state", name), model)
    rig.start()
    rig.subscriber.expect("state", state="rest")
    terminal = in_terminal(rig, "calibrate", "--quick", "--profile", "helper")
    terminal.expect_exact("Change it to helper?")
    rig.subscriber.forget()
    rig.subscriber.expect("state", state="rest")
    terminal.sendline("")
    terminal.expect_exact("stays with profile me")
    assert {status["profile"] for status in rig.subscriber.payloads("status")} == {"me"}
    script = rig.spawn("calibrate", "--quick", "--profile", "helper", stderr=subprocess.PIPE, text=True)
    assert "`edge profile use 'me'` goes back" in script.stderr.read()
