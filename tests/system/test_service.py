"""The installed service, on the real kernel, BlueZ, systemd and Mosquitto. All times are the guest's."""

from typing import NamedTuple

import pytest
from support.bluetooth import Ganglion, Muse
from system.machine import pi
from system.machine.wearer import SITES, Wearer

RECOVERY_SECONDS = 30
# What begins each trouble, and what ends it where that does not happen by itself.
TROUBLES = {
    "rfkill": ("sudo rfkill block bluetooth", "sudo rfkill unblock bluetooth"),
    "adapter_power": (pi.power_command("hci0", "false"), pi.power_command("hci0", "true")),
    "bluetoothd_restarted": ("sudo systemctl restart bluetooth", None),
    "bluetoothd_killed": ("sudo systemctl kill --signal KILL bluetooth", None),
    "daemon_killed": (f"sudo systemctl kill --signal KILL {pi.UNIT}", None),
}


class Kit(NamedTuple):
    headset: Muse | Ganglion
    wearer: Wearer
    # The one that this headset gets unasked.
    driver: str


@pytest.fixture(
    scope="module",
    params=[pytest.param(one, marks=pytest.mark.xdist_group(one)) for one in ("direct", "brainflow")],
)
def kit(request, data):
    kind = Muse if request.param == "direct" else Ganglion
    return Kit(kind(wearer := Wearer(data, kind.rate_hz)), wearer, request.param)


@pytest.fixture(scope="module")
def guest(boot, kit):
    with boot(kit.driver, kit.headset) as guest:
        pi.install_wheel(guest)
        yield guest


@pytest.fixture(scope="module")
def findings(guest, kit):
    """The guide's steps up to the service. Gives what `edge doctor` found before that was installed."""
    sites = f"--channels {','.join(SITES)}" if isinstance(kit.headset, Ganglion) else ""
    pi.init(guest, f"--scan --no-web --gestures triple_clench {sites}")
    pi.import_model(guest)
    found = pi.doctor(guest)
    guest.run("sudo edge service install")
    return found


def expect_signal(guest, after=None, within=RECOVERY_SECONDS):
    """The headset is online, and its signal is good enough for the model. Returns when it came online."""
    online = guest.messages.expect("headset", "online", after=after, within=within)
    guest.messages.expect("level", after=online)
    return online.at


@pytest.fixture
def running(guest, kit, findings):
    """The service, with signal coming in."""
    guest.messages.forget()
    guest.run(f"sudo systemctl start {pi.UNIT}")
    guest.messages.expect("level")
    guest.messages.forget()
    return kit


def test_doctor_passes_what_init_wrote(kit, findings):
    results = {check: finding["result"] for check, finding in findings.items()}
    assert {check: result for check, result in results.items() if result != "ok"} == {"daemon": "note"}
    assert {"Bluetooth", "broker", "signal"} <= results.keys()
    assert findings["driver"]["text"].startswith(kit.driver)


def test_a_task_and_a_gesture_reach_the_broker(guest, running):
    guest.messages.expect("state", state="rest")
    running.wearer.perform()
    guest.messages.expect("gesture", after=guest.messages.expect("event"))
    assert [event["event_type"] for event in guest.messages.payloads("event")] == ["task"]
    assert [event["event_type"] for event in guest.messages.payloads("gesture")] == ["triple_clench"]


def test_it_runs_hardened_as_its_own_user(guest, running):
    process = f"/proc/$(systemctl show --value --property MainPID {pi.UNIT})"
    status = " ".join(guest.run(f"cat {process}/status").split())
    assert all(fact in status for fact in ("NoNewPrivs: 1", "Seccomp: 2", "CapBnd: 0000000000000000"))
    assert guest.run(f"stat --format %U {process}; sudo ls {process}/root/home") == "eeg-edge\n"


def test_it_recovers_from_the_headset_being_off(guest, running, record_property):
    running.headset.powered = False
    try:
        offline = guest.messages.expect("headset", "offline", within=4)
        guest.clock.sleep(3)
    finally:
        running.headset.powered = True
    began = guest.clock.monotonic()
    record_property("online again", expect_signal(guest, offline) - began)


@pytest.mark.parametrize("trouble", TROUBLES)
def test_it_recovers(guest, running, trouble, record_property):
    begin, end = TROUBLES[trouble]
    began = guest.clock.monotonic()
    guest.run(begin)
    try:
        topic = "availability" if trouble == "daemon_killed" else "headset"
        offline = guest.messages.expect(topic, "offline", within=5)
    finally:
        if end:
            began = guest.clock.monotonic()
            guest.run(end)
    record_property("online again", expect_signal(guest, offline) - began)


def test_it_starts_at_boot(guest, running):
    guest.reboot()
    guest.messages.forget()
    expect_signal(guest, within=60)
    assert pi.unit_facts(guest, "NRestarts") == {"NRestarts": "0"}


def test_a_stop_leaves_no_link_up_with_either_driver(guest, running, record_property):
    def stop(driver):
        began = guest.messages.forget()
        guest.run(f"sudo systemctl stop {pi.UNIT}")
        record_property(f"stopped {driver}", guest.clock.monotonic() - began)
        guest.messages.expect("availability", "offline", within=2)
        # Only the radio's own delay: nothing of the service is left that could end the link later.
        guest.clock.wait_until(lambda: not running.headset.connected, 3, "the link's end")
        assert pi.unit_facts(guest, "Result") == {"Result": "success"}

    stop(running.driver)
    pi.set_driver(guest, other := "direct" if running.driver == "brainflow" else "brainflow")
    try:
        guest.run(f"sudo systemctl start {pi.UNIT}")
        expect_signal(guest)
        stop(other)
    finally:
        pi.set_driver(guest, "auto")
