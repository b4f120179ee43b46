"""Marks from a column or a channel that holds a marker for each sample."""

import math

import numpy as np

from edge.base.arrays import Array
from edge.sources.files.recording import Mark

MAX_MARKS = 200_000
_MOMENT_SECONDS = 0.5


def marker_text(code: float) -> str:
    return f"{code:.15g}" if code and math.isfinite(code) else ""


class MarkerTrack:
    """A marker on a few samples is a moment; one that fills sample after sample lasts as long as it does."""

    def __init__(self, marks: list[Mark]) -> None:
        self._marks = marks
        self._texts: dict[str, int] = {"": 0}
        self._last_code = 0.0
        self._open: int | None = None

    def encode(self, texts: list[str]) -> list[int]:
        """Numbers that stand for the texts, so that they can travel beside the samples."""
        if len(self._texts) > MAX_MARKS:
            return [self._texts.get(text, 0) for text in texts]
        return [self._texts.setdefault(text, len(self._texts)) for text in texts]

    def push(self, codes: Array, seconds: Array) -> None:
        changes = np.flatnonzero(np.diff(codes, prepend=self._last_code)).tolist()
        texts = list(self._texts) if changes else []
        for n in changes:
            if self._open is not None:
                duration = float(seconds[n]) - self._marks[self._open].onset_seconds
                if duration > _MOMENT_SECONDS:
                    self._marks[self._open] = self._marks[self._open]._replace(duration_seconds=duration)
            self._open = len(self._marks) if codes[n] and len(self._marks) < MAX_MARKS else None
            if self._open is not None:
                self._marks.append(Mark(float(seconds[n]), None, texts[int(codes[n])]))
        self._last_code = codes[-1]
