"""Breaking messages between words, where a terminal would break them anywhere."""

import os
import re
import textwrap
from typing import IO

_GLUE = "\0"


def wrap(text: str, columns: int, indent: int = 0) -> str:
    """A `command` stays on one line, so that it can be copied."""
    glued = re.sub(r"`[^`\n]*`", lambda command: command[0].replace(" ", _GLUE), text)
    wrapper = textwrap.TextWrapper(
        columns, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, glued.split("\n"))).replace(_GLUE, " ")


def wrap_for(stream: IO[str], text: str, indent: int = 0) -> str:
    """For a pipe or a log, a message stays one line."""
    columns = os.get_terminal_size(stream.fileno()).columns if stream.isatty() else 0
    return wrap(text, columns - 1, indent) if columns > indent + 20 else text
