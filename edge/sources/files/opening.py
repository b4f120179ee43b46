"""Choosing the reader for a file, and unpacking the file where it is packed."""

import contextlib
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path

from edge.errors import EdgeError
from edge.sources.files.edf import EdfRecording
from edge.sources.files.edf_header import looks_like_edf
from edge.sources.files.gzipped import GZIP_START, unpack_gzip
from edge.sources.files.other_kinds import refuse_other_binary
from edge.sources.files.recording import ReadOptions, Recording
from edge.sources.files.table import TableRecording
from edge.sources.files.zipped import open_zipped


def open_by_content(path: Path, options: ReadOptions) -> Recording:
    if not path.is_file():
        raise EdgeError(f"{path} is {'no regular file' if path.exists() else 'not there'}. Check the path.")
    head = _head(path)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return open_zipped(path, options)
    if not head.startswith(GZIP_START):
        return _open_plain(path, options, path)
    with contextlib.ExitStack() as stack:
        unpacked = stack.enter_context(tempfile.NamedTemporaryFile())
        with _naming(path):
            is_whole = unpack_gzip(path, unpacked)
        recording = _open_plain(path, options, Path(unpacked.name))
        weakref.finalize(recording, stack.pop_all().close)
    if not is_whole:
        recording.note("The gzip file is cut short. What it holds was read.")
    return recording


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except EdgeError as error:
        raise EdgeError(f"{path}: {error}") from None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def _open_plain(path: Path, options: ReadOptions, source: Path) -> Recording:
    """`source` holds the content of what the user knows as `path`."""
    if not (head := _head(source)):
        raise EdgeError(f"{path} is empty. Record or copy it again.")
    if head.startswith(b"XDF:"):
        from edge.sources.files.xdf import XdfRecording

        return XdfRecording(path, options, source)
    if looks_like_edf(head):
        return EdfRecording(path, options, source)
    with _naming(path):
        refuse_other_binary(head)
    return TableRecording(path, options, lambda: source.open("rb"), source.stat().st_size)
