"""Finding lost samples from a board's packet counter."""

from collections.abc import Iterator, Sequence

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
        # Single wrong values, which were taken for no loss.
        self.slips = 0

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
        # One wrong value reads as two losses that add up to a whole round.
        slips = np.flatnonzero((lost[:-1] > 0) & (lost[1:] > 0) & (lost[:-1] + lost[1:] == rule.wrap_samples))
        lost[slips] = lost[slips + 1] = 0
        self.slips += len(slips)
        if rule.is_running:
            lost[lost > rule.wrap_samples // 2] = 1
            # Its true width may be less than the rule's.
            lost[(counters == 0) & (before & (before + 1) == 0) & (before >= 255)] = 0
        return lost

    def _without_rule(self, rises: Array) -> Array:
        trial = max(_TRIAL_SAMPLES - self._steady_samples, 0)
        lost = np.maximum(rises - 1, 0)
        self._steady_samples = 0 if lost[:trial].any() else self._steady_samples + len(rises)
        return lost if self._steady_samples >= _TRIAL_SAMPLES else np.zeros_like(lost)


def fitting_rule(counters: Array, rules: Sequence[CounterRule] | None = None) -> CounterRule | None:
    """The rule that explains the counter, wraps included. Firmware and versions differ in how they count.

    Without `rules`, any counter that rises by ones will do.
    """
    counters = counters[np.abs(counters) < 2**40]
    if len(counters) < 2:
        return None
    wraps = np.append(False, np.diff(counters) < 0)
    if rules is None:
        rules = [CounterRule(1 << 40)]
        if wraps.sum() > 1:
            rules.insert(0, CounterRule(max(int(np.median(counters[np.roll(wraps, -1)])) + 1, 2)))
    best, fewest = None, 0.2 * len(counters)
    for rule in rules:
        is_loss = LossFinder(rule)(counters) > 0
        has_repeats = np.mean(np.diff(counters) == 0) > 0.2
        fits = (
            has_repeats if rule.repeat > 1 else not has_repeats and np.mean(counters >= rule.modulus) < 0.002
        )
        if fits and is_loss.sum() < fewest and is_loss[wraps].sum() <= (wraps.sum() + 1) // 2:
            best, fewest = rule, is_loss.sum()
    return best


def split_at_losses(samples: Array, lost: Array) -> Iterator[Chunk]:
    """Cut samples, shape (channels, n), wherever `lost` says that some are missing."""
    starts = [0, *(np.flatnonzero(lost[1:]) + 1).tolist()] if len(lost) else []
    for start, stop in zip(starts, [*starts[1:], len(lost)], strict=False):
        yield Chunk(samples[:, start:stop], int(lost[start]))
