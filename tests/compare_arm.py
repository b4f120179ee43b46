"""`compare_arm.py COMMAND...`: does that build of `edge` replay every recipe as this one does?"""

import subprocess
import sys
import tempfile
from pathlib import Path

from support.signals import FOUR, TASKS, changes, json_lines, perform, write_bdf

from edge.recipe import load_recipe, recipe_names
from edge.sources.wearer import Wearer
from training.train import train

with tempfile.TemporaryDirectory() as folder:
    recording = write_bdf(Path(folder, "turns.bdf"), perform(("rest", 20), ("arithmetic", 20), ("rest", 20)))
    for name in recipe_names():
        model = Path(folder, f"{name}.onnx")
        train(Wearer(FOUR, 250, seed=1).blocks(TASKS * 4, 20), load_recipe(name)).model.save(model)
        here, there = (
            json_lines(subprocess.check_output([*command, "replay", recording, "--model", model, "--json"]))
            for command in ([sys.executable, "-m", "edge"], sys.argv[1:])
        )
        states = [frame["state"] for frame in here]
        assert states == [frame["state"] for frame in there], f"{name}: the states differ"
        error = max(
            abs(ours["probabilities"]["rest"] - theirs["probabilities"]["rest"])
            for ours, theirs in zip(here, there, strict=True)
            if ours["probabilities"]
        )
        print(f"{name}: {len(states)} equal states {changes(states)}, probabilities within {error:.0e}")
