import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.sources.boards import traits
from edge.sources.counter import LossFinder

PACKETS = np.arange(900)
COUNTERS = {
    "cyton": (PACKETS % 256, 1),
    "cyton_daisy": (2 * PACKETS % 256, 1),
    "muse_2": ((PACKETS + 65_000) % 65_536, 12),
    "ganglion": (PACKETS % 100 + 101, 2),
}


@pytest.mark.parametrize("board", COUNTERS)
@given(start=st.integers(1, 700), count=st.integers(0, 90), chunk=st.integers(1, 500))
def test_lost_packets_are_found_across_wraps_and_chunks(board, start, count, chunk):
    numbers, repeat = COUNTERS[board]
    counters = np.repeat(np.delete(numbers, np.s_[start : start + count]), repeat)
    find = LossFinder(traits(board).counter)
    lost = np.concatenate([find(counters[at : at + chunk]) for at in range(0, len(counters), chunk)])
    assert lost.sum() == lost[start * repeat] == count * repeat


def test_an_unknown_counter_is_trusted_only_once_it_has_risen_steadily():
    assert LossFinder(None)(np.arange(0, 3000, 3)).sum() == 0
    assert LossFinder(None)(np.delete(np.arange(1000) % 600, np.s_[700:707])).sum() == 7


def test_a_number_that_comes_twice_in_place_of_the_next_is_no_loss():
    assert LossFinder(traits("cyton_daisy").counter)(np.array([0, 2, 2, 6, 8, 12])).tolist() == [0] * 5 + [1]
