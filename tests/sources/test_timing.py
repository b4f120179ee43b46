import numpy as np

from edge.sources.timing import LiveGapFinder


def test_a_live_stream_with_even_times_shows_one_lost_packet():
    times = np.delete(np.arange(2000) / 256, slice(1000, 1012))
    lost = LiveGapFinder(256)(times.tolist())
    assert lost[1000] == lost.sum() == 12


def test_a_live_stream_that_comes_in_bunches_shows_only_the_real_hole():
    numbers = np.delete(np.arange(30 * 256), slice(5120, 5632))
    lost = LiveGapFinder(256)((numbers // 64 / 4).tolist())
    assert np.flatnonzero(lost).tolist() == [5120]
