"""`edge record`."""

import contextlib
import math
import os
import queue
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from edge.cli.options import ConfigPath
from edge.cli.output import end_as_on_ctrl_c, tell
from edge.errors import EdgeError


def _listen_for_marks(first: str | None) -> Callable[[], list[str]]:
    """Gives the marks that have come since the last call: `first`, then each line on stdin."""
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    if first:
        lines.put(first)

    def read() -> None:
        # Unbuffered, since Python cannot exit while a thread waits inside a buffered stdin.
        with (
            contextlib.suppress(OSError, ValueError),
            open(sys.stdin.fileno(), "rb", 0, closefd=False) as raw,
        ):
            for line in raw:
                lines.put(line.decode(errors="replace").strip() or "mark")

    threading.Thread(target=read, daemon=True).start()
    return lambda: [lines.get() for _ in range(lines.qsize())]


def record(
    file: Annotated[Path, typer.Argument(help="The .bdf file to write.")],
    seconds: Annotated[float | None, typer.Option(min=1, help="How much; by default until Ctrl-C.")] = None,
    mark: Annotated[str | None, typer.Option(help="A mark for the start, such as rest.")] = None,
    config: ConfigPath = None,
) -> None:
    """Save the headset's signal. Each line that you type becomes a mark."""
    from edge.calibration import recorder
    from edge.calibration.feeds import await_headset, open_feed
    from edge.config import find_config, load_config

    if file.suffix.lower() != ".bdf":
        raise EdgeError(
            f"Recordings are BDF+, whose 24 bits hold a headset's range. Name it {file.stem}.bdf."
        )
    if os.path.lexists(file) or not file.absolute().parent.is_dir():
        raise EdgeError(f"Cannot write {file}. Name a new file in a folder that exists.")
    end_as_on_ctrl_c()
    said: set[str] = set()

    def say_once(text: str) -> None:
        if text not in said:
            said.add(text)
            tell(text)

    done = 0.0
    with contextlib.closing(open_feed(load_config(find_config(config)), calibrating=False)) as feed:
        info = await_headset(feed, say_once)
        new_marks = _listen_for_marks(mark)
        tell(f"Recording {', '.join(info.sites)}. Type a mark and press Enter; Ctrl-C ends it.")
        saving = recorder.record(feed, info, file, seconds or math.inf, new_marks)
        with contextlib.suppress(KeyboardInterrupt), contextlib.closing(saving):
            for done in saving:
                if feed.info is None:
                    say_once(f"The headset is offline at {done:.0f} s. Recording goes on when it is back.")
    tell(f"Wrote {file}: {done:.0f} s.")
