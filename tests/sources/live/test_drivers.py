"""BrainFlow's real drivers and the direct ones, on the same emulated headsets."""

import contextlib
import select
import time

import numpy as np
import pytest
from support.bluetooth import Athena, Ganglion, Muse
from support.broker import wait_until
from support.ganglion_dongle import GanglionDongle
from support.signals import FOUR, feed, on_timeline, perform

from edge.config import HeadsetConfig
from edge.sources.live.headset import Headset
from edge.sources.simulated.cyton import SimulatedCyton

pytestmark = pytest.mark.live
DRIVERS = ("brainflow", "direct")


def signal_uv(seconds, rate_hz):
    samples = perform(("rest", seconds), rate_hz=rate_hz)
    return samples - samples.mean(axis=1, keepdims=True)


def read(folder, finished, board, driver, **keys):
    """All that arrives until a quiet second after `finished`, and the battery's level by then."""
    keys.setdefault("channels", () if board.startswith("muse") else FOUR)
    chunks, deadline, is_ending = [], time.monotonic() + 120, False
    with contextlib.closing(Headset(HeadsetConfig(board, driver=driver, **keys), folder)) as headset:
        while time.monotonic() < deadline:
            select.select(list(filter(None, [headset.link])), [], [], 0.1)
            chunks += (fresh := [arrival.chunk for arrival in headset.poll()])
            # On a busy machine, samples are still on their way when the headset has sent its last.
            if finished.is_set() and chunks and (fresh or not is_ending):
                deadline, is_ending = time.monotonic() + 1, True
        assert chunks and is_ending, headset.problem
        return on_timeline(chunks), headset.battery_percent


def read_with_each_driver(folder, board, devices):
    """Each driver has a headset of its own, and only that one is switched on.

    BrainFlow deadlocks if it discovers a second device in the moment in which it ends its scan.
    """
    results = []
    for driver, device in zip(DRIVERS, devices, strict=True):
        for each in devices:
            each.powered = each is device
        results.append(read(folder, device.finished, board, driver, mac_address=device.address.lower()))
        assert not device.connected, f"{driver} left its link up"
    return results


@pytest.mark.parametrize(
    ("board", "kind", "options", "step_uv"),
    [
        ("muse_2", Muse, {}, 0.49),
        ("muse_2016", Muse, {"model": "2016"}, 0.49),
        ("muse_s", Muse, {"model": "s", "name": "MuseS-7A8B"}, 0.49),
        ("muse_s_athena", Athena, {}, 0.09),
        ("ganglion_native", Ganglion, {}, 0.13),
        ("ganglion_native", Ganglion, {"accelerometer": True}, 0.25),
        ("ganglion_native", Ganglion, {"firmware": 2}, 0.06),
    ],
)
def test_both_drivers_send_the_same_commands_and_give_the_same_samples(
    tmp_path, bluetooth, board, kind, options, step_uv
):
    sent = signal_uv(6, kind.rate_hz)
    devices = [kind(feed(sent), address=f"00:55:DA:00:00:0{n}", speed=2, **options) for n in range(2)]
    bluetooth(*devices)
    for device in devices:
        device.first_counter = 65_500 if kind is Muse else 0
        if options.get("firmware") != 2:
            device.lose = lambda number, _channel: number in (70, 90, 91)
    (theirs, their_battery), (ours, battery) = read_with_each_driver(tmp_path, board, devices)

    # BrainFlow drops the first packets of a Muse, and reads a Ganglion's negative numbers one step too low.
    count = min(theirs.shape[1], ours.shape[1])
    if kind is Athena:
        # Another preset fills the packets differently, so other samples are lost.
        assert (
            np.nanmax(np.abs(theirs - sent[:, : devices[0].sent_samples][:, -theirs.shape[1] :])) <= step_uv
        )
    else:
        tolerance_uv = 0.25 if kind is Ganglion else 1e-6
        np.testing.assert_allclose(ours[:, -count:], theirs[:, -count:], atol=tolerance_uv)
    assert count > 4 * kind.rate_hz and ours.shape[1] == devices[1].sent_samples
    assert np.nanmax(np.abs(ours - sent[:, : ours.shape[1]])) <= step_uv
    assert np.isnan(ours).any() == (options.get("firmware") != 2)
    assert battery == (None if kind is Ganglion else 80)
    assert their_battery == (80 if kind is Athena else None)
    # `k` keeps the link alive. BrainFlow repeats its stop as it releases.
    their_commands, commands = ([word for word in each.commands if word != "k"] for each in devices)
    # `direct` leaves an Athena's optics off.
    their_commands = [word.replace("p1041", "p21") for word in their_commands]
    assert their_commands[: len(commands)] == commands
    assert set(their_commands[len(commands) :]) <= {commands[-1]}


@pytest.mark.parametrize(("board", "inputs"), [("cyton", 8), ("cyton_daisy", 16)])
def test_both_drivers_read_a_cyton_alike(tmp_path, board, inputs):
    packets = np.random.default_rng(0).uniform(-180_000, 180_000, (8, 1000))
    packets[:, 300:310] = np.nan
    results = []
    for driver in DRIVERS:
        with SimulatedCyton(feed(packets), speed=2) as cyton:
            keys = {"serial_port": cyton.port, "channels": tuple(f"E{n}" for n in range(inputs))}
            results.append(read(tmp_path, cyton.finished, board, driver, **keys)[0])
    # Odd packets carry the board's channels, and even ones the Daisy's.
    sent = packets if inputs == 8 else np.vstack([packets[:, 1::2], packets[:, ::2]])
    np.testing.assert_allclose(results[1], sent, atol=0.012)
    np.testing.assert_allclose(results[0][:, -490:], results[1][:, -490:], atol=1e-6)


def test_both_drivers_read_real_athena_packets_alike(tmp_path, bluetooth, data):
    lines = (data / "packets/athena_battery_16_80.txt").read_text().splitlines()
    packets = [bytes.fromhex(line.split()[2]) for line in lines]
    devices = [Athena(None, address=f"00:55:DA:00:00:0{n}", packets=packets, speed=2) for n in range(2)]
    bluetooth(*devices)
    (theirs, their_battery), (ours, battery) = read_with_each_driver(tmp_path, "muse_s_athena", devices)
    assert ours.shape == (4, 2720) and np.isfinite(ours).all() and theirs.shape[1] > 2000
    np.testing.assert_allclose(ours[:, -theirs.shape[1] :], theirs, atol=1e-6)
    assert battery == their_battery == 16


@pytest.mark.parametrize("driver", ["auto", "brainflow"])
def test_one_lost_notification_shifts_no_channel_unless_brainflow_is_forced(
    tmp_path, bluetooth, caplog, driver
):
    sent = signal_uv(6, 256)
    bluetooth(muse := Muse(feed(sent), speed=2))
    muse.lose = lambda number, channel: (number, channel) == (40, 2)
    got = read(tmp_path, muse.finished, "muse_2", driver)[0]
    is_aligned = np.nanmax(np.abs(got - sent[:, : got.shape[1]])) < 0.5
    assert np.isnan(got).sum(axis=1).tolist() == ([0, 0, 12, 0] if driver == "auto" else [12] * 4)
    assert is_aligned == (driver == "auto") != ("shifts this headset's channels" in caplog.text)


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize(("board", "kind"), [("muse_2", Muse), ("ganglion_native", Ganglion)])
def test_bursts_lose_nothing(tmp_path, bluetooth, caplog, board, kind, driver):
    bluetooth(device := kind(feed(signal_uv(7, kind.rate_hz))))
    device.bunch_seconds = 1.2
    got = read(tmp_path, device.finished, board, driver)[0]
    assert got.shape[1] >= device.sent_samples - 12 and np.isfinite(got).all()
    assert "offline" not in caplog.text


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_loss_of_more_than_the_counters_round_is_counted_whole(tmp_path, bluetooth, driver):
    bluetooth(ganglion := Ganglion(feed(signal_uv(5, 200))))
    ganglion.lose = lambda number, _channel: 200 <= number < 305
    got = read(tmp_path, ganglion.finished, "ganglion_native", driver)[0]
    assert np.flatnonzero(np.isnan(got[0])).tolist() == list(range(400, 610))


def test_lost_differences_of_an_old_ganglion_leave_no_step(tmp_path, bluetooth):
    ramp_uv = np.tile(20.0 * np.arange(700), (4, 1))
    bluetooth(ganglion := Ganglion(feed(ramp_uv), firmware=2, speed=2))
    ganglion.lose = lambda number, _channel: number == 50
    got = read(tmp_path, ganglion.finished, "ganglion_native", "direct")[0]
    assert np.isnan(got[0]).sum() == 2 and np.nanmax(np.abs(np.diff(got))) < 21


@pytest.mark.parametrize("firmware", [2, 3])
def test_a_ganglion_connects_through_its_dongle_without_an_address(tmp_path, firmware):
    sent = signal_uv(4, 200)
    ganglion = Ganglion(feed(sent), firmware=firmware)
    with GanglionDongle(ganglion) as dongle:
        got = read(tmp_path, ganglion.finished, "ganglion", "auto", serial_port=dongle.port)[0]
    np.testing.assert_allclose(got[:, -300:], sent[:, : ganglion.sent_samples][:, -300:], atol=0.25)


def test_a_muse_is_brought_out_of_its_bootloader_and_kept_alive(tmp_path, bluetooth):
    bluetooth(muse := Muse(feed(signal_uv(11, 256)), bootloader=True))
    read(tmp_path, muse.finished, "muse_2", "direct")
    assert muse.commands == ["*1", "v1", "p21", "d", "k", "h"]


@pytest.mark.parametrize(
    ("board", "kind", "driver"), [("muse_2", Muse, "brainflow"), ("muse_s_athena", Athena, "direct")]
)
def test_the_other_drivers_leave_a_bootloader_too(tmp_path, bluetooth, board, kind, driver):
    bluetooth(muse := kind(feed(signal_uv(2, 256)), speed=2))
    muse.bootloader = True
    assert read(tmp_path, muse.finished, board, driver)[0].shape[1] > 400 and muse.commands.count("*1") == 1


def first_problem(folder, board, **keys):
    with contextlib.closing(Headset(HeadsetConfig(board, FOUR, **keys), folder)) as headset:
        return wait_until(lambda: headset.poll() or headset.problem)


def test_every_powered_adapter_is_tried_unless_one_is_pinned(tmp_path, bluetooth):
    far, near = Muse(feed(signal_uv(1, 256)), speed=2), Ganglion(feed(signal_uv(1, 200)), speed=2)
    bluez = bluetooth(far)
    bluez.add_adapter(near)
    bluez.add_adapter(near)
    assert read(tmp_path, far.finished, "muse_2", "auto")[0].shape[1] == far.sent_samples
    bluez.set_adapter("off")
    bluez.set_adapter("off", 2)
    for keys, words in (
        ({"adapter": "b8:27:eb:00:00:03"}, "adapter hci2 is off"),
        ({"adapter": "hci7"}, "no Bluetooth adapter hci7, only hci0 (B8:27:EB:00:00:01), hci1"),
        ({"driver": "brainflow"}, "only the first Bluetooth adapter, hci0, which is off"),
    ):
        assert words in first_problem(tmp_path, "ganglion_native", **keys)
    assert read(tmp_path, near.finished, "ganglion_native", "auto")[0].shape[1] == near.sent_samples
    assert not far.connected and not near.connected
