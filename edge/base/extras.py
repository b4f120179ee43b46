"""How to add an extra to this installation, wherever it was installed from."""

import platform
import re
import shlex
import sys
from importlib import metadata


def how_to_install(extra: str) -> str:
    """The packages by name: the source folder may be gone, and the project is on no package index."""
    try:
        listed = metadata.requires("eeg-edge") or []
    except metadata.PackageNotFoundError:
        listed = []
    requirements = (line.partition(";") for line in listed)
    wanted = [
        name
        for name, _, marker in requirements
        if re.search(rf"extra == .{extra}.", marker)
        and ("machine" not in marker or platform.machine() in marker)
    ]
    if not wanted:
        return f"Install eeg-edge again, with [{extra}] after its name or path."
    return f"Run `{shlex.join([sys.executable, '-m', 'pip', 'install', *wanted])}`."
