"""Training as a command of its own, so that the page stays light and outlives it."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from typing import Any

from edge.errors import EdgeError
from edge.web.activity import Activity

LONGEST_SECONDS = 1800
_STEP_END, _ERROR_START = " ...", "edge: "


def train(
    options: Sequence[str], activity: Activity, check: Callable[[], object]
) -> tuple[dict[str, Any], str | None]:
    """What `edge calibrate --json` prints, and why the model was not stored, if it was not.

    `check` raises to stop it.
    """
    command = [sys.executable, "-P", "-m", "edge", "calibrate", *options, "--no-use", "--json"]
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as said:

        def lines() -> list[str]:
            return os.pread(said.fileno(), 1 << 20, 0).decode(errors="replace").splitlines()

        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=said) as process:
            began_at = time.monotonic()
            try:
                while process.poll() is None:
                    check()
                    if (seconds := time.monotonic() - began_at) > LONGEST_SECONDS:
                        raise EdgeError("Training took over half an hour. Try fewer tasks or sites.")
                    steps = ["Starting ...", *(line for line in lines() if line.endswith(_STEP_END))]
                    activity.show(phase="training", line=steps[-1], seconds_spent=int(seconds))
                    time.sleep(0.2)
            finally:
                process.terminate()
        errors = [line.removeprefix(_ERROR_START) for line in lines() if line.startswith(_ERROR_START)]
        out.seek(0)
        if printed := out.read():
            return json.loads(printed), next(iter(errors), None)
    raise EdgeError(errors[0] if errors else "Training was cut off, perhaps for lack of memory. Try again.")
