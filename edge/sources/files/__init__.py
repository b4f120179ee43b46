"""Recordings on disk, recognised by their content."""

from pathlib import Path

from edge.sources.files.recording import ReadOptions, Recording


def open_recording(path: Path | str, options: ReadOptions | None = None) -> Recording:
    # The daemon writes recordings but reads none, and the readers would cost it memory.
    from edge.sources.files.opening import open_by_content

    return open_by_content(Path(path), options or ReadOptions())
