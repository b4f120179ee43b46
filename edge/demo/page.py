"""`edge demo --web`: the real page and the real daemon, on a simulated wearer."""

import contextlib
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from edge.base.sites import MONTAGES
from edge.config import SIMULATED_PROFILE, ModelConfig, MqttConfig
from edge.demo.rehearsal import rehearse
from edge.demo.stage import running, simulated_config
from edge.errors import EdgeError
from edge.profiles.profile import Profile


def show_page(broker: MqttConfig, seconds: float | None, tell: Callable[[str], None]) -> None:
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        tell("Calibrating a simulated wearer ...")
        path = simulated_config(folder, "demo", MONTAGES["four"], "unused", ModelConfig(), broker)
        with running("calibrate", "--simulate", "--config", path, quiet=True) as calibration:
            if calibration.wait():
                raise EdgeError("The simulated calibration failed. `edge calibrate --simulate` shows why.")
        daemon, path = stack.enter_context(
            rehearse(Profile(folder, SIMULATED_PROFILE), broker, lambda _: None)
        )
        tell(
            "Open this link. The wearer takes turns at rest, arithmetic and a gesture, and follows cues."
            " Ctrl-C ends it."
        )
        page = stack.enter_context(running("web", "--config", path))
        end = time.monotonic() + (seconds or math.inf)
        while time.monotonic() < end:
            if daemon.poll() is not None or page.poll() is not None:
                raise EdgeError("The demo has stopped. The lines above say why.")
            time.sleep(0.2)
