import json
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from support.broker import wait_until
from support.rig import EDGE
from support.signals import EEGMAT_FOUR, EEGMAT_HZ, changes, cut, eegmat, json_lines, splice, write_bdf

from edge.demo.broker import embedded_broker
from edge.sources.files import open_recording


def test_a_real_recording_reaches_a_subscriber_as_replay_shows_it(rig, edge, data, tmp_path):
    def save(name, samples):
        return write_bdf(tmp_path / name, samples, EEGMAT_FOUR, EEGMAT_HZ)

    rest, task = eegmat(data, 0)
    blocks = f"rest={save('r.bdf', cut(rest, 0, 60))}", f"arithmetic={save('a.bdf', cut(task, 0, 30))}"
    edge("train", *blocks, "--channels", ",".join(EEGMAT_FOUR), "--out", rig.model_path)
    unseen = save("unseen.bdf", splice(cut(rest, 90, 120), cut(task, 30, 60)))
    replayed = json_lines(edge("replay", unseen, "--model", rig.model_path, "--json").out)

    rig.configure(headset={"channels": open_recording(unseen).channels})
    subscriber = rig.subscribe()
    headset = rig.spawn("simulate", unseen, "--link", rig.serial_port, "--speed", 3)
    wait_until(rig.serial_port.exists)
    rig.start()
    assert headset.wait(90) == 0

    assert changes(subscriber.states()) == changes(f["state"] for f in replayed) == ["rest", "arithmetic"]
    assert [event["event_type"] for event in subscriber.payloads("event")] == ["arithmetic"]


def test_topics_carry_the_documented_payloads_and_only_facts_are_retained(rig):
    subscriber = rig.bring_up()
    rig.wearer.task = "arithmetic"
    event, state = subscriber.expect("event").payload, subscriber.expect("state", state="arithmetic").payload
    assert set(event) == {"event_type", "id", "ts"} and event["ts"] == pytest.approx(time.time(), abs=30)
    assert set(state) == {"state", "confidence", "ts"} and state["confidence"] > 0.5
    assert sum(subscriber.expect("level").payload.values()) == pytest.approx(1, abs=0.01)
    status = subscriber.expect("status", worn=True, signal="good").payload
    assert list(status["contact"]) == ["F8", "F3", "O2", "AF3"]

    latecomer = rig.subscribe()
    latecomer.expect("state", state="arithmetic", within=10)
    retained = {m.topic: m.payload for m in latecomer.messages if m.retained}
    assert set(retained) == {"availability", "headset", "status", "homeassistant/device/desk/config"}
    assert retained["availability"] == retained["headset"] == "online"


def test_inputs_are_mapped_to_sites_and_lost_packets_are_counted(rig):
    def scrambled(count):
        samples = rig.wearer.read(count)
        samples = np.vstack([samples[[3, 2]], np.zeros((1, count)), samples[[1, 0]]])
        numbers = rig.cyton.sent_samples + np.arange(count)
        samples[:, (numbers >= 500) & (numbers < 537)] = np.nan
        return samples

    rig.configure(headset={"channels": ["af3", "EEG O2", "-", "F3", "F8"]})
    subscriber = rig.bring_up(signal=scrambled)
    subscriber.command("sensitivity", "0.6")
    assert subscriber.expect("status", sensitivity=0.6).payload["lost_samples"] == 37


def test_the_daemon_loads_no_training_and_no_file_reader_and_keeps_brainflow_in_its_child(rig):
    needless = "training sklearn scipy skl2onnx onnx matplotlib edfio edge.sources.files.table"
    without = f"sys.modules.update(dict.fromkeys({needless.split()}))"
    subscriber = rig.subscribe()
    rig.plug_in()
    rig.start(command=[sys.executable, "-c", f"import sys; {without}; from edge.cli import main; main()"])
    subscriber.expect("state", state="rest")
    assert not any("brainflow" in part.path for part in psutil.Process(rig.daemon.pid).memory_maps())
    assert any("brainflow" in part.path for part in rig.child.memory_maps())


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"headset": {"channels": ["F8", "F3", "O2", "Fp1"]}}, "has no site AF3"),
        ({"headset": {"board": "cython"}}, "Did you mean 'cyton'?"),
        ({"model": {"path": "edge.toml"}}, "is damaged or no"),
        ({"mqtt": {"prot": 1}}, "Did you mean 'port'?"),
    ],
)
def test_a_setup_that_cannot_work_is_refused_at_start(rig, change, reason):
    rig.configure(**change)
    assert rig.start().wait(30) == 78
    assert reason in rig.log


@pytest.mark.live
def test_the_demo_says_that_it_is_simulated_shows_both_states_and_ends():
    shown = subprocess.run([*EDGE, "demo", "--seconds", "44"], capture_output=True, text=True, timeout=180)
    assert shown.returncode == 0, shown.stderr
    assert "simulated" in shown.stdout.splitlines()[0]
    states = [json.loads(line[line.index("{") :]) for line in shown.stdout.splitlines() if " state " in line]
    assert changes(state["state"] for state in states) == ["rest", "arithmetic", "rest"]
    assert shown.stdout.count('"event_type": "triple_clench"') == 1


def test_the_demo_can_use_the_users_broker_and_leaves_nothing_on_it(rig):
    subscriber = rig.subscribe()
    assert rig.spawn("demo", "--seconds", 1, "--broker", f"127.0.0.1:{rig.port}").wait(120) == 0
    subscriber.expect("edge/demo/state", state="rest")
    latecomer = rig.subscribe()
    latecomer.command("anything", "")
    latecomer.expect("set/anything")
    assert [message.topic for message in latecomer.messages] == ["set/anything"]


def test_the_embedded_broker_serves_the_daemon(rig):
    rig.port = rig.enter_context(embedded_broker())
    rig.configure()
    assert rig.bring_up().expect("availability", "online")
