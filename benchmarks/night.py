"""`edge replay` on a whole night, 16 channels at 256 Hz: is its memory bounded, and its time linear?"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import common
import numpy as np

from edge.base.arrays import Chunk
from edge.sources.files.bdf_writer import BdfWriter
from edge.sources.simulated.wearer import Wearer
from edge.sources.stream import StreamInfo

SITES = (*common.FOUR, "Fp1", "Fp2", "F7", "F4", "C3", "Cz", "C4", "P3", "P4", "T7", "T8", "O1")
RATE_HZ = 256
MINUTE = Wearer(SITES, RATE_HZ, seed=1).read(60 * RATE_HZ)


def write(path: Path, hours: int) -> None:
    if path.suffix == ".bdf":
        with BdfWriter(path, StreamInfo(RATE_HZ, SITES, (-187_500, 187_500))) as writer:
            for _ in range(60 * hours):
                writer.write(Chunk(MINUTE))
        return
    rows = [",".join(f"{value:.2f}" for value in column) for column in MINUTE.T]
    with path.open("w") as file:
        print("time", *SITES, sep=",", file=file)
        for minute in range(60 * hours):
            file.writelines(f"{60 * minute + n / RATE_HZ:.5f},{row}\n" for n, row in enumerate(rows))


def replay(path: Path, model: Path) -> np.ndarray:
    """Seconds of CPU, and peak memory in MB."""
    command = [sys.executable, "-m", "edge", "replay", path, "--model", model, "--json"]
    process, peak_kb = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    # The peak that wait4 reports begins at that of this process.
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        status = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2].split()
        peak_kb = int(status[0]) if status else peak_kb
        time.sleep(0.1)
    assert ended[1] == 0
    return np.array([ended[2].ru_utime + ended[2].ru_stime, peak_kb * 1024 / 1e6])


with tempfile.TemporaryDirectory() as folder:
    common.simulated_model().save(model := Path(folder, "model.onnx"))
    for suffix in ("bdf", "csv"):
        used = []
        for hours in (1, 10):
            write(path := Path(folder, f"night.{suffix}"), hours)
            used.append(replay(path, model))
            path.unlink()
            print(f"{suffix}, {hours} h: {used[-1][0]:.0f} s, {used[-1][1]:.0f} MB")
        common.judge("Ten hours over one, time", used[1][0] / used[0][0], 12)
        common.judge("Ten hours over one, memory", used[1][1] / used[0][1], 1.1)
