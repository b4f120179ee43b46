"""The aarch64 wheels under qemu-user. `make test-arm` names their Python in $EDGE_ARM_PYTHON."""

import os
import subprocess

import pytest
from support.bluetooth import Muse
from support.signals import FOUR, TASKS, json_lines, perform, write_bdf

from edge.recipes.recipe import load_recipe, recipe_names
from edge.sources.simulated.wearer import Wearer
from training.train import train

PYTHON = os.environ["EDGE_ARM_PYTHON"]
EDGE = [PYTHON, "-P", "-m", "edge"]


def test_it_is_arm_has_no_brainflow_and_loads_lsl():
    script = (
        "import importlib.util, platform; from edge.sources.live.drivers import load_driver;"
        "print(platform.machine(), importlib.util.find_spec('brainflow'), load_driver('lsl'))"
    )
    assert subprocess.check_output([PYTHON, "-P", "-c", script], text=True) == "aarch64 None {}\n"


def test_the_daemon_publishes_states_from_a_muse(rig, bluetooth):
    wearer = Wearer(FOUR, 256, seed=3)
    offsets_uv = wearer.read(1024).mean(axis=1, keepdims=True)
    bluetooth(Muse(lambda count: wearer.read(count) - offsets_uv))
    rig.configure(headset={"board": "muse_2", "serial_port": None})
    subscriber = rig.subscribe()
    rig.start(command=EDGE)
    subscriber.expect("state", state="rest", within=180)
    wearer.task = "arithmetic"
    subscriber.expect("event", event_type="arithmetic")


@pytest.mark.parametrize("name", recipe_names())
def test_a_recipe_replays_as_on_this_machine(edge, tmp_path, name):
    recording = write_bdf(tmp_path / "turns.bdf", perform(("rest", 20), ("arithmetic", 20), ("rest", 20)))
    train(Wearer(FOUR, 250, seed=1).blocks(TASKS * 4, 20), load_recipe(name)).model.save(tmp_path / "m.onnx")
    arguments = "replay", recording, "--model", "m.onnx", "--json"
    here, there = json_lines(edge(*arguments).out), json_lines(subprocess.check_output([*EDGE, *arguments]))
    assert [frame["state"] for frame in here] == [frame["state"] for frame in there]
