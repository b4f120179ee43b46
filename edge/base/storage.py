"""Writing files so that a crash or a full disk leaves the old version whole."""

import contextlib
import dataclasses
import fcntl
import glob
import json
import os
import secrets
from pathlib import Path
from typing import Any

from edge.base.schema import T, build, check_format
from edge.errors import EdgeError, explain_os_error

PRIVATE_FILE_MODE = 0o660
# The set-group bit hands the service's group on to whatever a user creates inside.
PRIVATE_FOLDER_MODE = 0o2770


def write_atomically(path: Path, content: bytes, *, mode: int | None = None) -> None:
    """Replace `path` in one step. Without `mode` the umask decides who may read it."""
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        _sweep(path)
        descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode or 0o666)
        with open(descriptor, "wb") as file:
            with contextlib.suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            if mode is not None:
                os.fchmod(descriptor, mode)
            file.write(content)
            file.flush()
            os.fsync(descriptor)
            temporary.replace(path)
        sync_folder(path.parent)
    except OSError as error:
        raise EdgeError(f"Cannot write {path.name}. {explain_os_error(error, path.parent)}") from error
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()


def _sweep(path: Path) -> None:
    """Remove what a writer of `path` left when it was killed. A living one holds a lock on its file."""
    for stray in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}"):
        with contextlib.suppress(OSError), stray.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stray.unlink()


def sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_private_folder(root: Path, *parts: str) -> Path:
    """Create `root` and the folders below it, for owner and group alone."""
    root.parent.mkdir(parents=True, exist_ok=True)
    for folder in (root.joinpath(*parts[:depth]) for depth in range(len(parts) + 1)):
        if not folder.is_dir():
            folder.mkdir(mode=0o770, exist_ok=True)
            # The hardened service may not set the group bit, but inherits it from its state folder.
            with contextlib.suppress(PermissionError):
                folder.chmod(PRIVATE_FOLDER_MODE)
    return folder


def write_json(path: Path, content: Any) -> None:
    """Store a dataclass privately."""
    write_atomically(path, json.dumps(dataclasses.asdict(content), indent=1).encode(), mode=PRIVATE_FILE_MODE)


def read_json(path: Path, cls: type[T], newest_format: int, source: str = "") -> T:
    """Load what `write_json` stored. `source` is what errors call the file."""
    source = source or str(path)
    try:
        table = json.loads(path.read_bytes())
    except OSError as error:
        raise EdgeError(f"Cannot read {source}: {error.strerror}. Check its permissions.") from error
    except (ValueError, RecursionError) as error:
        raise EdgeError(f"{source} is damaged. Restore it from a copy, or delete it.") from error
    check_format(isinstance(table, dict) and table.get("format"), newest_format, source)
    return build(cls, table, source)


def shipped_folder(name: str) -> Path:
    """`models`, `systemd` or `blueprints`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    checkout = package.parent
    return (checkout if (checkout / "pyproject.toml").exists() else package / "shipped") / name
