"""An upgrade from an earlier release while its service runs, and what the same guest can show after it."""

import json

import pytest
from support.bluetooth import Ganglion, Muse
from system.machine import pi
from system.machine.wearer import Wearer

pytestmark = pytest.mark.xdist_group("upgrade")


@pytest.fixture(scope="module")
def muse(data):
    return Muse(Wearer(data, Muse.rate_hz))


@pytest.fixture(scope="module")
def ganglion():
    return Ganglion(None)


@pytest.fixture(scope="module")
def guest(boot, muse, ganglion):
    with boot("upgrade", muse, ganglion) as guest:
        pi.init(guest, f"--board muse_2 --mac-address {muse.address} --web")
        pi.import_model(guest)
        guest.run("sudo edge service install")
        guest.messages.expect("headset", "online")
        yield guest


def test_an_upgrade_keeps_config_profile_and_pairing(guest):
    key = guest.run("sudo edge web --link | grep -o '#key=.*'").strip().removeprefix("#key=")
    assert guest.clock.wait_until(lambda: pi.ask_page(guest, key), 60, "the page") == 200
    checksums = pi.checksums(guest)
    # Only the new release's status has this field.
    assert "gestures" not in guest.messages.expect("status").payload

    pi.install_wheel(guest)
    guest.run("sudo edge service install")
    status = guest.messages.expect("status", gestures=[], can_fire=True).payload
    assert (status["profile"], status["calibrated"]) == ("default", True)
    assert guest.clock.wait_until(lambda: pi.ask_page(guest, key), 60, "the page") == 200
    assert pi.ask_page(guest, "not-the-key") == 401
    assert pi.checksums(guest) == checksums


def test_scan_lists_both_headsets(guest, muse, ganglion):
    found = json.loads(guest.run("edge scan --json"))
    assert sorted((one["board"], one["mac_address"], one["connected"]) for one in found) == [
        ("ganglion_native", ganglion.address, False),
        ("muse_2", muse.address, True),
    ]


def test_a_second_adapter_serves_while_the_first_is_off(guest):
    guest.run("sudo systemctl start adapter@ttyS2")
    guest.clock.wait_until(lambda: pi.is_powered(guest, "hci1"), 30, "the second adapter")
    guest.messages.forget()
    guest.run(pi.power_command("hci0", "false"))
    offline = guest.messages.expect("headset", "offline", within=5)
    guest.messages.expect("level", after=guest.messages.expect("headset", "online", after=offline, within=30))
    assert not pi.is_powered(guest, "hci0")
