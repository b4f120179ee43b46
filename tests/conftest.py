import contextlib
import functools
import os
import sys
from typing import NamedTuple

import pytest

os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from hypothesis import settings
from support.bluetooth import Bluez
from support.broker import Mosquitto, any_broker
from support.needs import DATA, need
from support.rig import Rig
from support.signals import FOUR, TASKS

from edge.admin import service  # noqa: F401  Loaded now, it keeps the system folders that `own_home` hides.
from edge.cli import main
from edge.recipes.recipe import load_recipe
from edge.sources.live import drivers
from edge.sources.simulated.wearer import Wearer

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if {"rig", "mosquitto_rig", "bluetooth"} & set(item.fixturenames):
            item.add_marker("live")


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test sees the config, the profiles or the Bluetooth of whoever runs it."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.delenv("EDGE_CONFIG", raising=False)
    monkeypatch.setattr("edge.config.SYSTEM_CONFIG_FOLDER", tmp_path / "etc")
    monkeypatch.setattr("edge.config.SERVICE_LINK_FOLDER", tmp_path / "wants")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    need((DATA / "eegmat").is_dir(), f"the real recordings are not in {DATA}; set EDGE_TEST_DATA")
    return DATA


@pytest.fixture(scope="session")
def trained():
    """Rest against arithmetic, for the simulated wearer."""
    from training.train import train

    return train(Wearer(FOUR, 250, seed=1).blocks(TASKS * 4, 20), load_recipe("default"))


@pytest.fixture(scope="session")
def model(trained):
    return trained.model


@pytest.fixture
def model_path(model, tmp_path):
    model.save(tmp_path / "model.onnx")
    return tmp_path / "model.onnx"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def edge(capsys, monkeypatch):
    """Runs the command in this process. It must succeed, unless `fails` is a part of its message."""

    def run(*arguments, fails=None):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["edge", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        outcome = Outcome(ended.value.code or 0, *capsys.readouterr())
        assert (outcome.status != 0) == (fails is not None), outcome
        assert (fails or "") in outcome.err
        return outcome

    return run


@pytest.fixture
def rig(tmp_path, model):
    with any_broker(tmp_path) as port, Rig(tmp_path, port, model) as rig:
        yield rig
        print(rig.log)
        assert "Traceback" not in rig.log


@pytest.fixture
def mosquitto_rig(tmp_path, model):
    """With `broker`, a Mosquitto that the test has to start."""
    broker = Mosquitto(tmp_path)
    with Rig(tmp_path, broker.port, model) as rig:
        rig.broker = broker
        rig.callback(broker.stop)
        yield rig
        print(rig.log)
        assert "Traceback" not in rig.log


@pytest.fixture
def bluetooth(tmp_path, monkeypatch):
    """Starts a mock BlueZ with the given devices, as the system's bus of whatever the test starts next."""
    with contextlib.ExitStack() as stack:

        def start(*devices):
            bluez = stack.enter_context(Bluez(tmp_path, *devices))
            monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bluez.address)
            return bluez

        yield start


@pytest.fixture
def without_brainflow(tmp_path, monkeypatch):
    """As on a Pi: no child process can import it."""
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden/brainflow.py").write_text("raise OSError('wrong ELF class')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "hidden"))
    monkeypatch.setattr("edge.sources.live.drivers._probe", functools.cache(drivers._probe.__wrapped__))
