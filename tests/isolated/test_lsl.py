"""Real LSL outlets. tests/live/test_isolated.py runs this inside a network namespace."""

import contextlib
import json
import socket
import threading
import time

import numpy as np
import psutil
import pylsl
import pytest
from support.broker import wait_until

from edge.sources.simulated.wearer import Wearer

HZ, SPEED, PACKET = 128, 2, 16
EMOTIV = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
LSL = {"board": "lsl", "serial_port": None, "channels": None}


@pytest.fixture(autouse=True)
def only_loopback():
    reachable = [
        name for name, found in psutil.net_if_addrs().items() for a in found if a.family == socket.AF_INET
    ]
    assert reachable == ["lo"]


class Outlet(contextlib.AbstractContextManager):
    """Laid out as EmotivPRO's, with the simulated wearer on the four sites of the model."""

    def __init__(self, name="EmotivDataStream-EEG", sites=EMOTIV, unit="microvolts", scale=1.0, stated_hz=HZ):
        self.wearer, self.is_silent, self.skip = Wearer(("F8", "F3", "O2", "AF3"), HZ, seed=3), False, 0
        labels = ["Timestamp", "Counter", "Interpolate", *sites, "HardwareMarker", "Markers"]
        self._rows = [3 + EMOTIV.index(site) for site in ("F8", "F3", "O2", "AF3")]
        self._info = pylsl.StreamInfo(name, "EEG", len(labels), stated_hz, "double64", name)
        channels = self._info.desc().append_child("channels")
        for label in labels:
            channels.append_child("channel").append_child_value("label", label).append_child_value(
                "unit", unit
            )
        self._scale, self._closing = scale, threading.Event()
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def _serve(self):
        outlet, sent, began = pylsl.StreamOutlet(self._info), 0, time.monotonic()
        while not self._closing.wait(began + sent / HZ / SPEED - time.monotonic()):
            sent, self.skip = sent + PACKET + self.skip, 0
            rows = np.zeros((self._info.channel_count(), PACKET))
            rows[1] = np.arange(sent - PACKET, sent) % 128
            rows[self._rows] = self.wearer.read(PACKET) * self._scale
            if not self.is_silent:
                outlet.push_chunk(rows.T.tolist(), 1000 + sent / HZ)

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()


def test_an_emotiv_stream_gives_states_and_outlasts_stalls_and_restarts(rig):
    rig.configure(headset=LSL)
    subscriber = rig.subscribe()
    rig.start()
    rig.expect_log("LSL has no stream of type EEG")
    with Outlet(unit="volts", scale=1e-6) as outlet:
        subscriber.expect("state", state="rest", within=15)
        outlet.skip = 32
        outlet.wearer.task = "arithmetic"
        subscriber.expect("event", event_type="arithmetic")
        subscriber.command("sensitivity", "0.6")
        assert subscriber.expect("status", sensitivity=0.6).payload["lost_samples"] == 32
        began, outlet.is_silent = subscriber.forget(), True
        assert subscriber.expect("headset", "offline").at - began < 3
        outlet.wearer.task, outlet.is_silent = "rest", False
        subscriber.expect("state", state="rest", within=15)
        subscriber.forget()
    subscriber.expect("headset", "offline", within=3)
    with Outlet():
        subscriber.forget()
        subscriber.expect("state", state="rest", within=15)


def test_of_two_streams_none_is_guessed_and_a_wrong_one_gives_no_state(rig):
    rig.configure(headset=LSL)
    subscriber = rig.subscribe()
    with Outlet("desk"), Outlet("sofa", sites=[site.replace("F8", "Cz") for site in EMOTIV], unit=""):
        daemon = rig.start()
        rig.expect_log("several such streams")
        rig.configure(headset=LSL | {"stream": "sofa"})
        daemon.send_signal(1)
        rig.expect_log("µV is assumed")
        wait_until(lambda: "has no site F8" in str(subscriber.payloads("status")[-1]["problem"]))
        assert set(subscriber.states()) <= {"uncertain"}


def test_record_saves_the_eeg_of_a_stream_alone(rig, edge):
    rig.configure(headset=LSL)
    with Outlet():
        assert rig.spawn("record", "take.bdf", "--seconds", 3).wait(60) == 0
    found = json.loads(edge("inspect", "take.bdf", "--json").out)
    assert (tuple(found["channels"]), found["rate"], found["seconds"]) == (EMOTIV, HZ, 3)


def test_times_that_contradict_the_stated_rate_win(rig):
    rig.configure(headset=LSL)
    with Outlet(stated_hz=2 * HZ):
        rig.start()
        rig.expect_log("states 256 Hz, but its times give 128 Hz")
