"""Scoring a switch: which attempts it caught, how soon, and how often it fired unasked."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from edge.base.states import REST


class Activation(NamedTuple):
    # From the start of the turn that it falls in.
    after_seconds: float
    task: str


@dataclass(frozen=True)
class Switching:
    """How a switch fared over some turns of rest and of tasks."""

    attempts: int = 0
    # One for each attempt that was caught.
    delays_seconds: tuple[float, ...] = ()
    false_activations: int = 0
    rest_seconds: float = 0.0

    @property
    def caught(self) -> int:
        return len(self.delays_seconds)

    @property
    def hit_rate(self) -> float:
        return self.caught / self.attempts if self.attempts else 0.0

    @property
    def median_delay_seconds(self) -> float | None:
        """None if nothing was caught."""
        return statistics.median(self.delays_seconds) if self.delays_seconds else None

    @property
    def false_per_hour(self) -> float | None:
        """None if there was no rest."""
        return 3600 * self.false_activations / self.rest_seconds if self.rest_seconds else None


def score_turn(
    asked: str,
    seconds: float,
    activations: Iterable[Activation],
    *,
    asked_before: str = REST,
    grace_seconds: float = 0.0,
) -> Switching:
    """One turn of rest, or one attempt at a task.

    The first activation of the task that was asked for catches the attempt, and any other task is false.
    Within `grace_seconds`, the task of the turn before is merely late, and counts as neither.
    """
    delays_seconds, false_activations = [], 0
    for after_seconds, task in activations:
        is_late = task == asked_before and after_seconds <= grace_seconds
        if task == asked:
            delays_seconds.append(after_seconds)
        elif not is_late:
            false_activations += 1
    if asked == REST:
        return Switching(false_activations=false_activations, rest_seconds=seconds)
    return Switching(1, tuple(delays_seconds[:1]), false_activations)


def join_switching(parts: Sequence[Switching]) -> Switching:
    return Switching(
        sum(part.attempts for part in parts),
        tuple(delay for part in parts for delay in part.delays_seconds),
        sum(part.false_activations for part in parts),
        sum((part.rest_seconds for part in parts), 0.0),
    )
