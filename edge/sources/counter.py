"""Finding lost samples from a board's packet counter."""

from collections.abc import Iterator

import numpy as np

from edge.base.arrays import Array, Chunk
from edge.sources.boards import CounterRule

_TRIAL_SAMPLES = 200


class LossFinder:
    """Counts the samples missing before each one that arrives.

    Without a rule, it trusts the counter only after seeing it rise by ones, and ignores its wraps.
    """

    def __init__(self, rule: CounterRule | None) -> None:
        self._rule = rule
        self._last: int | None = None
        self._was_repeat = False
        self._steady_samples = 0

    def __call__(self, counters: Array) -> Array:
        counters = np.nan_to_num(counters).clip(0, 2**40).astype(np.int64)
        if not len(counters):
            return counters
        rule, first = self._rule, self._last is None
        before = np.append(counters[0] if self._last is None else self._last, counters[:-1])
        self._last = int(counters[-1])
        rises = counters - before
        if rule is None:
            return self._without_rule(rises)
        packets = rises % rule.modulus // rule.step
        if rule.repeat == 1:
            # A Daisy's sample keeps the number before it when the half that carries its own is lost.
            is_repeat = rises == 0
            is_repeat[0] &= not first
            packets -= np.append(self._was_repeat, is_repeat[:-1])
            self._was_repeat = bool(is_repeat[-1])
        if rule.extra_zero:
            packets[(counters == 0) & (before % rule.modulus == 0)] = 1
        lost = np.maximum(packets - 1, 0) * rule.repeat
        lost[0] *= not first
        return lost

    def _without_rule(self, rises: Array) -> Array:
        trial = max(_TRIAL_SAMPLES - self._steady_samples, 0)
        lost = np.maximum(rises - 1, 0)
        self._steady_samples = 0 if lost[:trial].any() else self._steady_samples + len(rises)
        return lost * (self._steady_samples >= _TRIAL_SAMPLES)


def split_at_losses(samples: Array, lost: Array) -> Iterator[Chunk]:
    """Cut samples, shape (channels, n), wherever `lost` says that some are missing."""
    starts = [0, *(np.flatnonzero(lost[1:]) + 1).tolist()] if len(lost) else []
    for start, stop in zip(starts, [*starts[1:], len(lost)], strict=False):
        yield Chunk(samples[:, start:stop], int(lost[start]))
