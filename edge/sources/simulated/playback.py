"""Signals for the simulated Cyton: a recording at the Cyton's rate, or a wearer who follows a script."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from edge.base.arrays import Array, Chunk
from edge.dsp.fill import fill
from edge.dsp.filters import slide
from edge.dsp.resample import resampling_matrix
from edge.engine.gaps import longest_gap_samples
from edge.sources.simulated.cyton import RATE_HZ, Signal
from edge.sources.simulated.wearer import Wearer

# A whole number of samples at any whole rate.
_STEP_SAMPLES = RATE_HZ


def _at_cyton_rate(chunks: Iterable[Chunk], rate_hz: int) -> Iterator[Array]:
    """Pieces of at most a second; a gap becomes NaN."""
    pass_hz = 0.4 * min(rate_hz, RATE_HZ)
    matrix = resampling_matrix(
        rate_in_hz=rate_hz, rate_out_hz=RATE_HZ, pass_hz=pass_hz, outputs=_STEP_SAMPLES, overhang_seconds=0
    )
    history = pending = None
    for samples, lost_samples in chunks:
        if 0 < lost_samples <= longest_gap_samples(rate_hz) and pending is not None:
            samples = np.hstack([np.full((len(samples), lost_samples), np.nan), samples])
        elif lost_samples and pending is not None:
            missing = max(round((lost_samples + pending.shape[1]) * RATE_HZ / rate_hz), 1)
            for start in range(0, missing, _STEP_SAMPLES):
                yield np.full((len(samples), min(_STEP_SAMPLES, missing - start)), np.nan)
            history = pending = None
        if rate_hz == RATE_HZ:
            pending = samples[:, :0]
            yield samples
            continue
        pending = samples if pending is None else np.hstack([pending, samples])
        while pending.shape[1] >= rate_hz:
            second, pending = pending[:, :rate_hz], pending[:, rate_hz:]
            if history is None:
                history = np.repeat(second[:, :1], len(matrix), axis=1)
            history = slide(history, second)
            yield _resampled(history, matrix)


def _resampled(history: Array, matrix: Array) -> Array:
    """A lost sample costs only the outputs that are nearest to it."""
    is_lost = ~np.asarray(np.isfinite(history).all(axis=0))
    if not is_lost.any():
        return np.asarray(history @ matrix)
    if is_lost.all():
        return np.full((len(history), matrix.shape[1]), np.nan)
    return np.where(is_lost[matrix.argmax(axis=0)], np.nan, fill(history, is_lost) @ matrix)


def play(chunks: Iterable[Chunk], rate_hz: float) -> Signal:
    pieces = _at_cyton_rate(chunks, round(rate_hz))
    piece: Array | None = np.empty((0, 0))

    def signal(count: int) -> Array | None:
        nonlocal piece
        while piece is not None and not piece.size:
            piece = next(pieces, None)
        if piece is None:
            return None
        taken, piece = piece[:, :count], piece[:, count:]
        return taken

    return signal


def take_turns(
    wearer: Wearer, tasks: Sequence[str], turn_seconds: float, announce: Callable[[str], None]
) -> Signal:
    """The wearer goes through `tasks` for ever, and `announce` hears of each turn."""
    sent_samples, turn = 0, -1

    def signal(count: int) -> Array:
        nonlocal sent_samples, turn
        if (due := int(sent_samples / RATE_HZ / turn_seconds)) != turn:
            turn, task = due, tasks[due % len(tasks)]
            wearer.take_up(task)
            announce(task)
        sent_samples += count
        return wearer.read(count)

    return signal
