"""Results go to stdout; notes, logs and progress to stderr."""

import contextlib
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, TextIO

from edge.base.wrapping import wrap_for
from edge.messages.kind import Message
from edge.messages.terminal import for_terminal

if TYPE_CHECKING:
    from edge.base.arrays import Chunk
    from edge.sources.files.recording import Recording


def tell(message: Message) -> None:
    print(wrap_for(sys.stderr, for_terminal(message)), file=sys.stderr, flush=True)


def show(lines: Iterable[Message], indent: int = 0) -> None:
    """A result in sentences."""
    print(wrap_for(sys.stdout, "\n".join(map(for_terminal, lines)), indent), flush=True)


def confirm(question: str, *, default: bool, unasked: bool = False) -> bool:
    """Where nobody sits at a terminal, the answer is `unasked`."""
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        return unasked
    import typer

    return typer.confirm(wrap_for(sys.stderr, question), default=default, err=True)


def tell_profile_in_use(name: str, *, is_running: bool) -> None:
    if is_running:
        tell(f"The daemon now uses profile {name}.")
    else:
        tell(f"The daemon will use profile {name} when it starts.")


def tell_notes(recording: "Recording") -> None:
    for note in recording.notes:
        tell(f"{recording.path}: {note}")


def start_logging(*, verbose: bool = False) -> None:
    # The journal stamps each line itself.
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=f"{stamp}%(levelname)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("edge").setLevel(logging.DEBUG if verbose else logging.INFO)


@contextlib.contextmanager
def stages(*, quiet: bool = False) -> Iterator[Callable[[str, float], None]]:
    """Gives a function that takes a title and the share done: a bar on a terminal, else a line a stage."""
    if not sys.stderr.isatty():
        yield lambda title, share: None if share or quiet else tell(f"{title} ...")
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda title, share: bar.update(task, description=escape(title), completed=share)


def with_progress(recording: "Recording", chunks: Iterator["Chunk"]) -> Iterator["Chunk"]:
    with stages(quiet=True) as show:
        recording.on_progress = partial(show, recording.path.name)
        yield from chunks


def print_table(rows: Sequence[Sequence[object]], file: TextIO | None = None) -> None:
    """The first row holds the headings."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (f"{cell!s:<{width}}" for cell, width in zip(row, widths, strict=True))
        print("  ".join(cells).rstrip(), file=file)


def end_as_on_ctrl_c() -> None:
    """For commands that run until stopped. A script's background job would otherwise ignore even SIGINT."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Under nohup, a recording goes on.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
