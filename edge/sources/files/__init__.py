"""Recordings on disk, recognised by their content."""

from pathlib import Path

from edge.errors import EdgeError
from edge.sources.files.edf import EdfRecording
from edge.sources.files.edf_header import looks_like_edf
from edge.sources.files.recording import ReadOptions, Recording
from edge.sources.files.table import TableRecording
from edge.sources.files.zipped import open_zipped


def open_recording(path: Path | str, options: ReadOptions | None = None) -> Recording:
    path, options = Path(path), options or ReadOptions()
    if not path.is_file():
        raise EdgeError(f"{path} is {'no regular file' if path.exists() else 'not there'}. Check the path.")
    with path.open("rb") as file:
        head = file.read(256)
    if not head:
        raise EdgeError(f"{path} is empty. Record or copy it again.")
    if head.startswith(b"XDF:"):
        from edge.sources.files.xdf import XdfRecording

        return XdfRecording(path, options)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return open_zipped(path, options)
    if looks_like_edf(head):
        return EdfRecording(path, options)
    return TableRecording(path, options, lambda: path.open("rb"), path.stat().st_size)
