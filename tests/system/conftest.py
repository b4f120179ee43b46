"""Guests for the tests. Each has an earlier release installed, and the wheel of this source in /mnt."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from system.machine import pi
from system.machine.clock import Clock
from system.machine.guest import Guest
from system.machine.radio import Radio
from system.machine.wearer import calibration_blocks

IMAGE = Path(os.environ["EDGE_SYSTEM_FOLDER"])


@pytest.fixture(scope="session")
def boot(data, tmp_path_factory):
    """Gives a guest with these headsets in reach. Its logs stay in a folder of that name."""

    @contextlib.contextmanager
    def boot(name, *headsets):
        folder, clock = IMAGE / "run" / name, Clock()
        shutil.copytree(IMAGE / "run/wheel", folder / "shared")
        # The earlier release trains the wearer's model, and here, since a guest would take minutes.
        blocks = calibration_blocks(data, tmp_path_factory.mktemp("blocks"))
        train = ["train", *blocks, "--montage", "muse", "--out", folder / "shared/model.onnx"]
        subprocess.run([sys.executable, "-m", "edge", *train], cwd=IMAGE / "release", check=True)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("support.bluetooth.device.time", clock)
            patch.setattr("support.bluetooth.headset.time", clock)
            with Radio(*headsets) as radio, Guest(IMAGE, folder, radio.ports, clock) as guest:
                yield guest

    return boot


@pytest.fixture(autouse=True)
def no_traceback(guest):
    yield
    log = guest.run(f"sudo journalctl --quiet --cursor-file /var/tmp/cursor -u {pi.UNIT} -u {pi.WEB_UNIT}")
    assert "Traceback" not in log


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.getreports("passed"):
        for name, seconds in report.user_properties:
            terminalreporter.line(f"{seconds:5.1f} s  {name}  {report.head_line}")
