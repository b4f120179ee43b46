"""Boards without an emulator, through BrainFlow's playback board; and `edge record`."""

import json
import signal
import subprocess

import mne
import numpy as np
import pytest
from support import formats
from support.broker import wait_until
from support.signals import FOUR, perform

from edge.sources.files import open_recording


@pytest.mark.parametrize(
    ("board", "rate_hz", "width", "counter"),
    [
        ("muse_2", 256, 8, lambda n: (65_500 + n // 12) % 65_536),
        ("muse_2016", 256, 7, lambda n: n // 12),
        ("ganglion_native", 200, 15, lambda n: 101 + n // 2 % 100),
        ("cyton_daisy", 125, 32, lambda n: 2 * n % 256),
    ],
)
def test_rows_and_counters_of_other_boards(rig, board, rate_hz, width, counter):
    samples = perform(("rest", 40), rate_hz=rate_hz, seed=3)
    samples -= samples.mean(axis=1, keepdims=True)
    samples[:, 300:324] = np.nan
    (rig.folder / "rows.tsv").write_text(
        "\n".join(formats.brainflow_rows(samples, 2 * rate_hz, {}, width, counter))
    )
    rig.configure(headset={"board": board, "playback_file": "rows.tsv", "serial_port": None})
    subscriber = rig.subscribe()
    rig.start()
    subscriber.expect("state", state="rest")
    subscriber.command("sensitivity", "0.6")
    assert subscriber.expect("status", sensitivity=0.6).payload["lost_samples"] == 24


@pytest.mark.parametrize("with_daemon", [False, True])
def test_record_saves_signal_marks_and_a_dropout(rig, edge, with_daemon):
    subscriber = rig.subscribe()
    (rig.bring_up if with_daemon else rig.plug_in)()
    path = rig.folder / "take.bdf"
    recorder = rig.spawn(
        "record", path, "--mark", "rest", stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    wait_until(path.exists)
    rig.perform("rest", 4)
    print("sums ü", file=recorder.stdin, flush=True)
    rig.perform("rest", 2)
    rig.cyton.powered = False
    next(line for line in recorder.stderr if "offline at" in line)
    rig.cyton.powered = True
    rig.perform("rest", 6)
    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(10) == 0

    found = json.loads(edge("inspect", path, "--json").out)
    assert (tuple(found["channels"]), found["marks"]) == (FOUR, {"rest": 1, "sums ü": 1})
    assert found["gaps"][0]["seconds"] > 2 and min(found["rms_uv"]) > 5
    assert "sums ü" in mne.io.read_raw_bdf(path).annotations.description
    assert "calibrating" not in subscriber.states()
    edge("record", path, fails="Name a new file")


def test_a_recording_survives_a_kill(rig):
    rig.plug_in()
    recorder = rig.spawn("record", "take.bdf", stdin=subprocess.DEVNULL)
    wait_until((rig.folder / "take.bdf").exists)
    rig.perform("rest", 8)
    recorder.kill()
    recorder.wait()
    assert sum(chunk.samples.shape[1] for chunk in open_recording("take.bdf").chunks([0])) >= 4 * 250
