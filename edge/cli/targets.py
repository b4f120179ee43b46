"""Refusing an output path before the work. No command overwrites a file that it did not make."""

import contextlib
import os
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from edge.errors import EdgeError

Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a file of another kind.")]
_TAIL_BYTES = 200


def _tail(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        return file.read()


def is_model(path: Path) -> bool:
    from edge.model.container import looks_like_onnx

    return looks_like_onnx(path) and b"sha256" in _tail(path)


def is_report(path: Path) -> bool:
    return b"Made by eeg-edge" in _tail(path)


def is_exported_profile(path: Path) -> bool:
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return "profile.json" in archive.namelist()
    return False


def check_target(path: Path, is_ours: Callable[[Path], bool], *, overwrite: bool) -> None:
    """`is_ours` knows the kind of file that the command writes, which it may replace."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise EdgeError(f"Cannot write {path}. Name a file in a folder that exists.")
    if os.path.exists(path) and not path.is_file():
        raise EdgeError(f"{path} is no regular file. Give the output another name.")
    if path.exists() and path.stat().st_size and not overwrite and not is_ours(path):
        raise EdgeError(
            f"{path} is there already, and this command did not make it. Name another, or add --overwrite."
        )
