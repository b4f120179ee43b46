"""The daemon's and its child's CPU and memory on a mock Muse in real time, with each driver."""

import os
import sys
import tempfile
import time
from pathlib import Path

import common

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from support.bluetooth import Bluez, Muse
from support.broker import any_broker
from support.rig import Rig

from edge.admin.bench import cpu_seconds, family, memory_mb
from edge.model import Model
from edge.sources.simulated.wearer import Wearer

SECONDS = 40


def measure(model: Model, driver: str, folder: Path) -> tuple[float, float]:
    wearer = Wearer(common.FOUR, 256, seed=3)
    offsets_uv = wearer.read(1024).mean(axis=1, keepdims=True)
    muse = Muse(lambda count: wearer.read(count) - offsets_uv)
    with Bluez(folder, muse) as bluez, any_broker(folder) as port, Rig(folder, port, model) as rig:
        os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = bluez.address
        rig.configure(headset={"board": "muse_2", "driver": driver, "serial_port": None})
        subscriber = rig.subscribe()
        rig.start()
        subscriber.expect("state", state="rest")
        pids = family(rig.daemon.pid)
        before = cpu_seconds(pids)
        time.sleep(SECONDS)
        return 100 * (cpu_seconds(pids) - before) / SECONDS, memory_mb(pids)


model, used = common.simulated_model(), {}
for driver in ("direct", "brainflow"):
    with tempfile.TemporaryDirectory() as scratch:
        used[driver] = measure(model, driver, Path(scratch))
    print("{}: {:.1f}% of a core, {:.0f} MB".format(driver, *used[driver]))
print(f"CPU with direct over CPU with BrainFlow: {used['direct'][0] / used['brainflow'][0]:.2f}")
common.judge("Daemon and child with direct, % of a core", used["direct"][0], 3)
common.judge("Daemon and child with direct, MB", used["direct"][1], 105)
