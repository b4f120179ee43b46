"""The daemon's memory and CPU on a simulated Cyton, and the time to `edge --help`."""

import subprocess
import sys

import common

from edge.admin.bench import measure_daemon

used = measure_daemon(common.simulated_model(), 60)
common.judge("Daemon and child, MB", used["memory_mb"], 110)
common.judge("Daemon and child, % of a core", used["cpu_percent"], 3)
times = common.time_calls(lambda: subprocess.check_output([sys.executable, "-m", "edge", "--help"]), 11)
common.judge("edge --help, seconds", sorted(times)[5], 0.3)
