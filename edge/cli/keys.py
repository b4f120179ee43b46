"""Single keys from a terminal, without Enter and without waiting."""

import contextlib
import os
import select
import sys
import termios
import tty
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def pressed_keys() -> Iterator[Callable[[], str]]:
    """Gives a function that returns the keys pressed since its last call; none without a terminal."""
    # In the background, a terminal would stop the process for touching it.
    if not sys.stdin.isatty() or os.tcgetpgrp(descriptor := sys.stdin.fileno()) != os.getpgrp():
        yield lambda: ""
        return
    before = termios.tcgetattr(descriptor)
    tty.setcbreak(descriptor)
    try:
        yield (
            lambda: (
                os.read(descriptor, 64).decode("latin-1") if select.select([descriptor], [], [], 0)[0] else ""
            )
        )
    finally:
        with contextlib.suppress(termios.error):
            termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)
