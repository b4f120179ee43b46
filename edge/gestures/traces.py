"""Merging the usable sites into one trace of muscle and one of the eyelids."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.base.arrays import Array, Limits
from edge.gestures.filters import TICK_STEPS, Filters
from edge.quality.judge import FLAT_UV, RAIL_MARGIN

# A site's floor is the lower third of these ticks, which stays calm through any gesture.
FLOOR_TICKS = 96
REVIEW_TICKS = 12
# Until then a gesture could make up most of what has been seen, so the eyes' floor is taken to be low.
WARM_UP_TICKS, _EARLY_BUMP_FLOOR_UV = 19, 20.0
# Floors above these drown the movement. A site that was drowned must fall well below to count again.
MAX_MUSCLE_FLOOR_UV, MAX_BUMP_FLOOR_UV = 30.0, 100.0
_RECOVERED_SHARE = 0.8
# No site counts as quieter than these, or it would outweigh all others.
MIN_MUSCLE_FLOOR_UV, MIN_BUMP_FLOOR_UV = 1.0, 10.0
# A site that is noisier than these is of less help in seeing a clench.
QUIET_MUSCLE_UV = 8.0


class Traces(NamedTuple):
    """A tick's steps, in µV."""

    # RMS of the muscle band.
    muscle: list[float]
    # The slow signal, with a usual blink upwards.
    course: list[float]
    # How far that stands out from the moments around it.
    bumps: list[float]


class Merger:
    """Weighs each site by how calm it has been. A floor is None while no site shows that movement."""

    def __init__(
        self,
        filters: Filters,
        clench_gains: Sequence[float],
        blink_gains: Sequence[float],
        limits_uv: Limits | None,
    ) -> None:
        self._matrix, self._pooling = filters.matrix, filters.pooling
        self._gains = list(zip(clench_gains, blink_gains, strict=True))
        self._low_uv, self._high_uv = -math.inf, math.inf
        if limits_uv:
            margin_uv = RAIL_MARGIN * (limits_uv[1] - limits_uv[0])
            self._low_uv, self._high_uv = limits_uv[0] + margin_uv, limits_uv[1] - margin_uv
        self._ticks, self._offset_uv = 0, 0.0
        # For each site, the powers of muscle and of bumps.
        self._powers: deque[Array] = deque(maxlen=FLOOR_TICKS)
        self.break_off()

    @property
    def is_warm(self) -> bool:
        return self._ticks >= WARM_UP_TICKS

    def break_off(self) -> None:
        """Nothing is usable until the next tick. The floors' history outlasts the gap."""
        self._review_at = self._ticks
        self._muscle_weights = self._blink_weights = np.zeros(len(self._gains))
        self.muscle_floor_uv: float | None = None
        self.bump_floor_uv: float | None = None

    def push(self, second: Array) -> Traces:
        measured = second[:, -len(self._matrix) :].dot(self._matrix)
        powers = (measured * measured).dot(self._pooling)
        self._ticks += 1
        self._powers.append(powers[:, TICK_STEPS:])
        if self._ticks >= self._review_at:
            self._review_at = self._ticks + (REVIEW_TICKS if self.is_warm else 1)
            old_weights = self._blink_weights
            self._review(second)
            # Each site has an offset of its own, so new weights would put a step into the course.
            self._offset_uv += float((old_weights - self._blink_weights) @ measured[:, 0])
        # A geometric mean: a clench raises every site, and a crackle only one.
        muscle = np.exp(self._muscle_weights.dot(np.log(powers + 0.5))).tolist()
        slow = self._blink_weights.dot(measured).tolist()
        course = [value_uv + self._offset_uv for value_uv in slow[:TICK_STEPS]]
        return Traces(muscle[:TICK_STEPS], course, slow[TICK_STEPS : 2 * TICK_STEPS])

    def _review(self, second: Array) -> None:
        floors = np.sqrt(np.sort(self._powers, axis=0)[len(self._powers) // 3]).tolist()
        if not self.is_warm:
            floors = [[muscle_uv, min(bump_uv, _EARLY_BUMP_FLOOR_UV)] for muscle_uv, bump_uv in floors]
        muscle_weights, blink_weights = np.zeros((2, len(floors)))
        muscle_logs = np.zeros(len(floors))
        for row, ((muscle_uv, bump_uv), (clench_gain, blink_gain)) in enumerate(
            zip(floors, self._gains, strict=True)
        ):
            if self._is_dead(second[row]):
                continue
            if muscle_uv < MAX_MUSCLE_FLOOR_UV * (1 if self._muscle_weights[row] else _RECOVERED_SHARE):
                muscle_weights[row] = clench_gain / max(muscle_uv, QUIET_MUSCLE_UV) ** 2
                muscle_logs[row] = math.log(max(muscle_uv, MIN_MUSCLE_FLOOR_UV))
            if bump_uv < MAX_BUMP_FLOOR_UV * (1 if self._blink_weights[row] else _RECOVERED_SHARE):
                blink_weights[row] = blink_gain / max(bump_uv, MIN_BUMP_FLOOR_UV) ** 2
        self.muscle_floor_uv = self.bump_floor_uv = None
        if total := muscle_weights.sum():
            self.muscle_floor_uv = math.exp(muscle_weights @ muscle_logs / total)
            # Halved, to go from powers to amplitudes.
            muscle_weights /= 2 * total
        if total := blink_weights @ [gain for _, gain in self._gains]:
            blink_weights /= total
            self.bump_floor_uv = float(np.abs(blink_weights) @ [bump_uv for _, bump_uv in floors])
        self._muscle_weights, self._blink_weights = muscle_weights, blink_weights

    def _is_dead(self, row: Array) -> bool:
        low_uv, high_uv = row.min(), row.max()
        if high_uv - low_uv < FLAT_UV:
            return True
        if self._low_uv < low_uv and high_uv < self._high_uv:
            return False
        # A blink may clip for a moment.
        return bool(np.mean((row <= self._low_uv) | (row >= self._high_uv)) > 0.75)
