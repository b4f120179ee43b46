"""The real daemon on a simulated Cyton, with everything that a test starts ended after it."""

import contextlib
import json
import os
import subprocess
import sys

import psutil

from edge.sources.simulated.cyton import RATE_HZ, SimulatedCyton
from edge.sources.simulated.wearer import Wearer
from support.broker import Subscriber, wait_until
from support.signals import FOUR

EDGE = [sys.executable, "-m", "edge"]


def write_config(path, **sections):
    """Keys whose value is None are left out."""
    lines = []
    for name, keys in sections.items():
        lines += [
            f"[{name}]",
            *(f"{k} = {json.dumps(v, default=str)}" for k, v in keys.items() if v is not None),
        ]
    path.write_text("\n".join(lines) + "\n")
    return path


class Rig(contextlib.ExitStack):
    def __init__(self, folder, port, model):
        super().__init__()
        self.folder, self.port = folder, port
        self.wearer = Wearer(FOUR, RATE_HZ, seed=3)
        self.serial_port = folder / "cyton"
        self.model_path = folder / "model.onnx"
        self.log_path = folder / "daemon.log"
        model.save(self.model_path)
        self.configure()

    def configure(self, name="edge.toml", **changes):
        sections = {
            "device": {"id": "desk", "state_dir": "state"},
            "headset": {"board": "cyton", "serial_port": self.serial_port, "channels": FOUR},
            "model": {"path": self.model_path},
            "mqtt": {"host": "127.0.0.1", "port": self.port},
        }
        merged = {key: sections.get(key, {}) | changes.get(key, {}) for key in sections | changes}
        self.config_path = write_config(self.folder / name, **merged)

    def plug_in(self, signal=None, *, speed=2):
        self._plug = self.enter_context(contextlib.ExitStack())
        cyton = SimulatedCyton(signal or self.wearer.read, speed=speed, link=self.serial_port)
        self.cyton = self._plug.enter_context(cyton)
        return self.cyton

    def perform(self, task, seconds):
        """Returns when the wearer has done `task` for that much signal."""
        self.wearer.task, end = task, self.cyton.sent_samples + seconds * RATE_HZ
        wait_until(lambda: self.cyton.sent_samples >= end, 2 * seconds + 10, "samples")

    def unplug(self):
        self._plug.close()

    def subscribe(self, client=None):
        return self.enter_context(contextlib.closing(Subscriber(self.port, client)))

    def spawn(self, *arguments, command=EDGE, env=None, **options):
        process = subprocess.Popen([*command, *map(str, arguments)], env=os.environ | (env or {}), **options)
        self.callback(_end, process)
        return process

    def start(self, **options):
        with self.log_path.open("a") as log:
            self.daemon = self.spawn("run", "--config", self.config_path, stderr=log, **options)
        return self.daemon

    def bring_up(self, **options):
        """A subscriber that has seen the wearer rest."""
        subscriber = self.subscribe()
        self.plug_in(**options)
        self.start()
        subscriber.expect("state", state="rest")
        return subscriber

    @property
    def log(self):
        return self.log_path.read_text() if self.log_path.exists() else ""

    def expect_log(self, text):
        wait_until(lambda: text in self.log, what=f"{text!r} in the log")

    @property
    def child(self):
        (child,) = psutil.Process(self.daemon.pid).children()
        return child


def _end(process):
    process.kill()
    process.wait()
