"""Saving a live feed, with marks."""

import time
from collections.abc import Callable, Generator
from pathlib import Path

from edge.base.arrays import Chunk
from edge.calibration.feeds import Feed
from edge.errors import EdgeError
from edge.sources.files.bdf_writer import BdfWriter
from edge.sources.stream import StreamInfo


def record(
    feed: Feed, info: StreamInfo, path: Path, seconds: float, new_marks: Callable[[], list[str]]
) -> Generator[float, None, None]:
    """Gives the seconds of signal so far, a few times a second. A dropout becomes a gap in the file."""
    samples_left, heard_at, was_offline = round(min(seconds, 1e9) * info.rate_hz), time.monotonic(), False
    with BdfWriter(path, info) as writer:
        while samples_left > 0:
            for text in new_marks():
                writer.mark(text, writer.seconds)
            chunks = feed.read()
            if feed.info not in (None, info):
                raise EdgeError(f"The headset came back with other channels. {path} holds what came before.")
            for samples, lost_samples in chunks:
                if was_offline:
                    lost_samples, was_offline = (
                        max(round((time.monotonic() - heard_at) * info.rate_hz), 1),
                        False,
                    )
                if samples_left > 0:
                    writer.write(Chunk(samples[:, :samples_left], lost_samples))
                samples_left -= samples.shape[1]
                heard_at = time.monotonic()
            was_offline |= feed.info is None
            yield writer.seconds
