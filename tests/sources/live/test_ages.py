import numpy as np
import pytest

from edge.sources.live.ages import ReadClock, SampleClock
from edge.sources.live.headset import STALE_SECONDS


def are_fresh(arrivals):
    """For each piece of (when, seconds of samples, seconds lost before them)."""
    clock = SampleClock(100)
    return [
        now - arrived_at < STALE_SECONDS
        for now, seconds, lost_seconds in arrivals
        for _, arrived_at in clock((np.zeros((1, round(100 * seconds))), 100 * lost_seconds), now)
    ]


@pytest.mark.parametrize(
    ("arrivals", "expected"),
    [
        ([(2 * n, 2, 0) for n in range(3)], [True] * 12),
        ([(0, 0.5, 0), (4.2, 4, 0)], [True] + [False] * 4 + [True] * 4),
        ([(0, 0.5, 0), (4.5, 0.5, 4)], [True] * 2),
        ([(n, 0.5, 0) for n in range(8)], [True] * 5 + [False] * 3),
        ([(0.505 * n, 0.5, 0) for n in range(2000)], [True] * 2000),
    ],
    ids=["bursts", "a backlog", "a loss", "falling behind", "a slow crystal"],
)
def test_samples_are_old_by_as_much_as_they_are_behind_their_rate(arrivals, expected):
    assert are_fresh(arrivals) == expected


def test_what_is_read_just_after_a_standstill_dates_from_before_it():
    clock = ReadClock(0.0)
    assert [clock(at, at) for at in (0.1, 0.2, 7.0, 7.2, 7.5, 7.6)] == [0.0, 0.1, 0.2, 0.2, 7.2, 7.5]
