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
FLOOR_TICKS = 64
REVIEW_TICKS = 8
# The filters must have filled with real signal before a tick counts.
_SETTLING_TICKS = 1
WARM_UP_TICKS = 2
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
        self.restart()

    def restart(self) -> None:
        self._ticks = -_SETTLING_TICKS
        # For each site, the powers of muscle and of bumps.
        self._powers: deque[Array] = deque(maxlen=FLOOR_TICKS)
        self._muscle_weights = self._blink_weights = np.zeros(len(self._gains))
        self.muscle_floor_uv: float | None = None
        self.bump_floor_uv: float | None = None

    def push(self, second: Array) -> Traces:
        measured = second[:, -len(self._matrix) :].dot(self._matrix)
        powers = (measured * measured).dot(self._pooling)
        self._ticks += 1
        if self._ticks > 0:
            self._powers.append(powers[:, TICK_STEPS:])
        if self._ticks % REVIEW_TICKS == 0 < self._ticks or WARM_UP_TICKS <= self._ticks < REVIEW_TICKS:
            self._review(second)
        # A geometric mean: a clench raises every site, and a crackle only one.
        muscle = np.exp(self._muscle_weights.dot(np.log(powers + 0.01))).tolist()
        slow = self._blink_weights.dot(measured).tolist()
        return Traces(muscle[:TICK_STEPS], slow[:TICK_STEPS], slow[TICK_STEPS : 2 * TICK_STEPS])

    def _review(self, second: Array) -> None:
        floors = np.sqrt(np.sort(self._powers, axis=0)[len(self._powers) // 3]).tolist()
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
