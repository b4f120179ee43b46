"""Recordings as labelled blocks, ready for training."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.base.arrays import Chunk
from edge.base.blocks import Block
from edge.base.sites import split_list
from edge.base.states import REST, clean_label
from edge.errors import EdgeError
from edge.sources.files.recording import Mark, Recording

# 800 MB: 27 hours of four channels at 256 Hz.
MAX_TRAINING_VALUES = 100_000_000
_MIN_PADDING_SAMPLES = 8
_TOUCH_SECONDS = 0.1


def _without_padding(chunks: list[Chunk]) -> list[Chunk]:
    """Drop the run of unchanging samples with which many programs fill their last record."""
    while chunks:
        samples = chunks[-1].samples
        moving = np.flatnonzero((samples != samples[:, -1:]).any(axis=0))
        if len(moving):
            if samples.shape[1] - moving[-1] > _MIN_PADDING_SAMPLES:
                chunks[-1] = chunks[-1]._replace(samples=samples[:, : moving[-1] + 1])
            break
        if len(chunks) == 1:
            break
        chunks.pop()
    return chunks


def read_block(recording: Recording, label: str, sites: Sequence[str], *, day: str = "") -> Block:
    """The whole recording as one block."""
    rows, rate_hz = recording.select(sites)
    chunks, values = [], 0
    for chunk in recording.chunks(rows):
        chunks.append(chunk)
        values += chunk.samples.size
        if values > MAX_TRAINING_VALUES:
            raise recording.fail(f"it has over {MAX_TRAINING_VALUES:,} values to train on. Use a part of it.")
    name = str(recording.path)
    return Block(label, name, tuple(sites), rate_hz, _without_padding(chunks), recording.limits_uv, day)


def parse_label_map(text: str) -> dict[str, str]:
    """`T0=rest,arithmetic` as the label for each mark, by the mark in lower case."""
    pairs = (item.partition("=") for item in split_list(text))
    return {mark.strip().lower(): clean_label(label or mark) for mark, _, label in pairs}


def _with_zeros_between(marks: list[Mark]) -> list[Mark]:
    """In a column that labels each sample, 0 is a label too. Between brief marks it is only their absence."""
    if not marks[0].duration_seconds and len(marks) > 1:
        return marks
    ends = [0.0, *(onset + duration for onset, duration, _ in marks if duration)]
    onsets = {round(mark.onset_seconds, 3) for mark in marks}
    zeros = [Mark(end, None, "0") for end in ends if round(end, 3) not in onsets]
    return sorted([*marks, *zeros], key=lambda mark: mark.onset_seconds)


def read_marked_blocks(
    recording: Recording, sites: Sequence[str], labels: dict[str, str], *, is_alone: bool = True
) -> list[Block]:
    """A block for each mark. With `labels`, only the marks named there count.

    Without them, a file that `is_alone` has to mark rest, or its marks may mean anything.
    """
    whole = read_block(recording, "", sites)
    marks = sorted(recording.marks, key=lambda mark: mark.onset_seconds)
    texts = list(dict.fromkeys(mark.text for mark in marks))
    if not marks:
        raise recording.fail("it has no annotations or markers to take labels from. Give it as LABEL=FILE.")
    mend = (
        f"Its marks are {', '.join(map(repr, texts[:20]))}. "
        f"Say which are labels, as --labels '{texts[0]}=rest,...'."
    )
    if not labels:
        try:
            labels = {text.lower(): clean_label(text) for text in texts if not text.upper().startswith("BAD")}
        except EdgeError:
            labels = {}
        if not labels or (is_alone and REST not in labels.values()):
            raise recording.fail(f"it cannot be known which marks are tasks and which is rest. {mend}")
    if "0" in labels and "0" not in texts:
        marks = _with_zeros_between(marks)
    if unmatched := sorted(set(labels) - {mark.text.strip().lower() for mark in marks}):
        recording.note(f"It has no mark {', '.join(map(repr, unmatched))}, which --labels names.")
    spans: list[tuple[float, float, str]] = []
    # An instant mark holds until the next one, labelled or not; a spoiled stretch ends nothing.
    marks = [mark for mark in marks if mark.text.lower() in labels or not mark.text.upper().startswith("BAD")]
    onsets = [mark.onset_seconds for mark in marks]
    for start, duration, text in marks:
        if label := labels.get(text.strip().lower()):
            following = onsets[later] if (later := bisect_right(onsets, start)) < len(onsets) else math.inf
            end = start + duration if duration else following
            if spans and spans[-1][2] == label and start <= spans[-1][1] + _TOUCH_SECONDS:
                # Halves of one stretch are not independent blocks.
                spans[-1] = (spans[-1][0], max(end, spans[-1][1]), label)
            elif spans and start < spans[-1][1] - _TOUCH_SECONDS:
                raise recording.fail(
                    f"the marks for {spans[-1][2]} and {label} overlap at {start:g} s. Mend or leave out one."
                )
            else:
                spans.append((max(start, spans[-1][1] if spans else 0), end, label))
    if not spans:
        raise recording.fail(f"it has none of the marks in --labels. {mend}")
    blocks = [
        replace(whole.between(start, end), label=label, name=f"{whole.name} from {start:g} s")
        for start, end, label in spans
    ]
    return [block for block in blocks if block.chunks]
