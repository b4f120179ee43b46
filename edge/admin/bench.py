"""What a model costs on this device: time a frame, and the running daemon's CPU and memory."""

import contextlib
import os
import socket
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from edge.base.sites import MONTAGES
from edge.base.states import REST
from edge.config import MqttConfig
from edge.demo.show import START_SECONDS
from edge.demo.stage import simulated_daemon
from edge.engine import Engine
from edge.engine.adapt import adapt
from edge.errors import EdgeError
from edge.model import Model
from edge.profiles.starters import find_starter
from edge.sources.simulated import cyton
from edge.sources.simulated.wearer import Wearer

LOOPBACK = "127.0.0.1"


def stand_in_model() -> Model:
    """A starter, adapted to a simulated wearer, for a device that has no model yet."""
    wearer = Wearer(MONTAGES["four"], cyton.RATE_HZ, seed=1)
    return adapt(find_starter(MONTAGES["four"]), wearer.blocks([REST], 30))


def frame_seconds(model: Model, rate_hz: int, frames: int) -> list[float]:
    """The time of each hop, from raw samples to the decision, on a simulated wearer who does not blink."""
    recipe, wearer = model.card.recipe, Wearer(model.card.channels, rate_hz, seed=1)
    wearer.blinks_per_minute = 0
    engine = Engine(model, rate_hz)
    engine.push(wearer.read(round(3 * recipe.window_seconds * rate_hz)))
    ends = np.round(np.arange(1, frames + 1) * recipe.hop_seconds * rate_hz).astype(int)
    times = []
    for hop in np.split(wearer.read(ends[-1]), ends[:-1], axis=1):
        started = time.perf_counter()
        engine.push(hop)
        times.append(time.perf_counter() - started)
    return times


def time_frames(model: Model, rate_hz: int, frames: int = 600) -> dict[str, float]:
    median, p99 = (1000 * np.quantile(frame_seconds(model, rate_hz, frames), (0.5, 0.99))).tolist()
    return {"median": round(median, 3), "p99": round(p99, 3), "budget": 1000 * model.card.recipe.hop_seconds}


def family(pid: int) -> list[int]:
    """A process and its children."""
    stats = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            stats[int(path.parent.name)] = path.read_text().rpartition(")")[2].split()
    return [pid, *(child for child, stat in stats.items() if int(stat[1]) == pid)]


def cpu_seconds(pids: list[int]) -> float:
    stats = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids)
    return sum(int(stat[11]) + int(stat[12]) for stat in stats) / os.sysconf("SC_CLK_TCK")


def memory_mb(pids: list[int]) -> float:
    """The PSS that these processes would have alone. The kernel's own figure is lowered by ours."""
    own_kb, file_kb = 0, dict[tuple[str, ...], int]()
    for pid in pids:
        for line in Path(f"/proc/{pid}/smaps").read_text(errors="replace").splitlines():
            name, *values = line.split()
            if not name.endswith(":"):
                mapping = tuple(values[1:4])
            elif name == "Rss:":
                resident_kb = int(values[0])
            elif name == "Anonymous:":
                own_kb += int(values[0])
                file_kb[mapping] = max(file_kb.get(mapping, 0), resident_kb - int(values[0]))
    return (own_kb + sum(file_kb.values())) * 1024 / 1e6


@contextlib.contextmanager
def _own_broker() -> Iterator[int]:
    """The embedded broker; without its extra, a port that is ours and refuses every connection."""
    try:
        from edge.demo.broker import embedded_broker
    except ModuleNotFoundError:
        with socket.socket() as closed:
            closed.bind((LOOPBACK, 0))
            yield closed.getsockname()[1]
    else:
        with embedded_broker() as port:
            yield port


def fits_cyton(model: Model) -> bool:
    return len(model.card.channels) <= cyton.INPUTS and model.card.recipe.accepts_rate(cyton.RATE_HZ)


def measure_daemon(model: Model, seconds: float) -> dict[str, Any]:
    """The real daemon and its child, on a simulated Cyton in real time."""
    wearer = Wearer(model.card.channels, cyton.RATE_HZ, seed=1)
    with (
        _own_broker() as port,
        cyton.SimulatedCyton(wearer.read) as headset,
        simulated_daemon(model, headset.port, MqttConfig(LOOPBACK, port), quiet=True) as (daemon, _),
    ):
        deadline = time.monotonic() + 2 * START_SECONDS
        while headset.sent_samples < (model.card.recipe.window_seconds + 1) * cyton.RATE_HZ:
            if daemon.poll() is not None or time.monotonic() > deadline:
                raise EdgeError("The daemon does not read the simulated headset. `edge doctor` tells why.")
            time.sleep(0.1)
        pids = family(daemon.pid)
        before = cpu_seconds(pids)
        time.sleep(seconds)
        share = (cpu_seconds(pids) - before) / seconds
        return {"cpu_percent": round(100 * share, 1), "memory_mb": round(memory_mb(pids), 1)}
