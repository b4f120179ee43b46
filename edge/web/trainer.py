"""Training in a process of its own, so that the page stays light and outlives it."""

import base64
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable

from edge.base.schema import from_json, to_json
from edge.errors import EdgeError
from edge.messages import Progress
from edge.messages.kind import Kind
from edge.model.model import parse_model
from edge.profiles.course import Candidate, Course, Failed, Finished

LONGEST_SECONDS = 1800
_WAIT_SECONDS = 0.2


def train(course: Course, on_step: Callable[[Progress, int], None]) -> Candidate:
    """`on_step` gets the present step and the seconds so far, a few times a second. It raises to stop."""
    command = [sys.executable, "-P", "-m", "edge", "train-for-page"]
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdin and process.stdout
        reader = threading.Thread(target=_read, args=(process.stdout, lines), daemon=True)
        reader.start()
        try:
            with process.stdin as order:
                order.write(to_json(course))
            return _follow(lines, on_step)
        finally:
            process.kill()
            reader.join()


def _read(output: Iterable[str], lines: "queue.SimpleQueue[str]") -> None:
    for line in output:
        # A process that is killed may leave half a line.
        if line.endswith("\n"):
            lines.put(line)
    lines.put("")


def _follow(lines: "queue.SimpleQueue[str]", on_step: Callable[[Progress, int], None]) -> Candidate:
    step, began_at = Progress("training"), time.monotonic()
    while (seconds := time.monotonic() - began_at) < LONGEST_SECONDS:
        on_step(step, int(seconds))
        try:
            line = lines.get(timeout=_WAIT_SECONDS)
        except queue.Empty:
            continue
        if not line:
            raise EdgeError("Training was cut off, perhaps for lack of memory. Try again.")
        match from_json(Kind, line, "The training's answer"):
            case Progress() as step:
                pass
            case Failed(reason):
                raise EdgeError(reason)
            case Finished(model_base64, report_html, harm):
                model = parse_model(base64.b64decode(model_base64), "The new model")
                return Candidate(model, report_html, harm)
    raise EdgeError("Training took over half an hour. Try fewer tasks or sites.")
