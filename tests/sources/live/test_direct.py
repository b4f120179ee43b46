"""The direct drivers' decoders, and what the clock adds to their counters."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.signals import on_timeline

from edge.sources.live.direct.athena import Athena
from edge.sources.live.direct.cyton import CytonDecoder
from edge.sources.live.direct.ganglion import Ganglion
from edge.sources.live.direct.muse import Muse
from edge.sources.live.silence import SilenceJudge
from edge.sources.simulated.cyton import encode_packets


def decoded(decoder, inputs=4):
    return on_timeline((np.array(rows), lost) for rows, lost in decoder.take(range(inputs)))


def test_a_real_minute_of_an_athena_has_no_loss_until_a_packet_is_left_out(data):
    lines = (data / "packets/athena_p1041.txt").read_text().splitlines()
    whole, holed = Athena(), Athena()
    for number, line in enumerate(lines):
        for decoder in (whole,) if number == 1000 else (whole, holed):
            decoder.hear(None, bytearray.fromhex(line.split()[2]))
    samples, with_hole = decoded(whole), decoded(holed)
    # The capture lasts 60.7 s.
    assert samples.shape[1] / 256 == pytest.approx(60.7, abs=0.2) and np.abs(samples).max() <= 725.1
    assert whole.battery_percent == 79 and 0 < np.isnan(with_hole[0]).sum() <= 14
    assert np.nanmax(np.abs(samples - with_hole)) == 0


def test_an_athenas_eeg_after_a_battery_block_is_kept_unless_that_block_fills_the_packet(data):
    athena = Athena()
    for line in (data / "packets/athena_battery_0x88.txt").read_text().splitlines():
        athena.hear(None, bytearray.fromhex(line.split()[2]))
    samples = decoded(athena)
    assert samples.shape == (4, 1984) and np.isfinite(samples).all() and athena.battery_percent == 22
    athena.hear(None, bytearray([200, *bytes(8), 0x88, *bytes(24), *[0x12] * 166]))
    assert not list(athena.take(range(4)))


@given(st.sets(st.tuples(st.integers(1, 58), st.integers(0, 3)), max_size=40), st.integers(0, 65_535))
def test_a_muses_channels_are_joined_by_their_counter_and_each_loses_only_its_own(lost, first_counter):
    muse = Muse()
    for number in range(60):
        for channel in (3, 2, 0, 1):
            if (number, channel) not in lost:
                counter = f"{(first_counter + number) % 65_536:04x}"
                muse.hear_eeg(channel, None, bytearray.fromhex(counter + f"{2048 + number:03x}" * 12))
    expected = np.tile(np.arange(60.0) * 125 / 256, (4, 1))
    for number, channel in lost:
        expected[channel, number] = np.nan
    np.testing.assert_array_equal(decoded(muse), np.repeat(expected, 12, axis=1))


def test_a_muse_goes_on_without_a_mute_channel_and_ignores_late_and_stray_notifications():
    muse = Muse()
    heard = [(number, channel) for number in range(30) for channel in (0, 1, 2)]
    for number, channel in [*heard[:45], (2, 3), (40_000, 3), *heard[45:]]:
        muse.hear_eeg(channel, None, bytearray.fromhex(f"{number:04x}" + "800" * 12))
    samples = decoded(muse)
    assert samples.shape == (4, 22 * 12) and not samples[:3].any() and np.isnan(samples[3]).all()


@given(st.lists(st.integers(0, 33 * 40), max_size=20), st.binary(max_size=20))
def test_a_cytons_bytes_may_be_cut_anywhere_and_follow_scraps(cuts, scraps):
    samples = np.arange(320.0).reshape(8, 40)
    decoder, data = CytonDecoder(has_daisy=False), scraps.replace(b"\xa0", b"") + encode_packets(samples, 250)
    for start, end in zip([0, *sorted(cuts)], [*sorted(cuts), None], strict=True):
        decoder.hear(data[start:end])
    np.testing.assert_allclose(decoded(decoder, 8), samples, atol=0.012)


@given(st.lists(st.binary(max_size=250) | st.binary(min_size=20, max_size=20), max_size=30))
def test_no_notification_however_damaged_stops_a_decoder(notifications):
    muse, others = Muse(), (Athena(), Ganglion(2), Ganglion(3))
    for hear in (
        *(partial(muse.hear_eeg, n) for n in range(4)),
        muse.hear_battery,
        *(d.hear for d in others),
    ):
        for data in notifications:
            hear(None, bytearray(data))
    for decoder in (muse, *others):
        assert all(
            (np.isfinite(rows) | (decoder is muse) & np.isnan(rows)).all() and lost >= 0
            for rows, lost in decoder.take(range(4))
        )


@pytest.mark.parametrize(
    ("arrivals", "wrap_samples", "lost"),
    [
        ([(1.2, 300, 0)], 256, 0),
        ([(1.2, 20, 0), (1.3, 305, 0)], 256, 0),
        ([(1.2, 25, 19), (1.3, 25, 0), (1.5, 50, 0)], 256, 275),
        ([(1.2, 25, 275)], 12 * 65_536, 275),
        ([(1.2, 300, 0)], None, 0),
        ([(1.2, 25, 0), (1.5, 75, 0)], None, 275),
    ],
)
def test_after_a_silence_late_samples_are_told_from_lost_ones(arrivals, wrap_samples, lost):
    judge, passed = SilenceJudge(250), []
    for now, count, counted in [(0.0, 25, 0), *arrivals]:
        passed += judge([(np.zeros((1, count)), counted)], now, wrap_samples)
    assert len(passed) == 1 + len(arrivals) and sum(run[1] for run in passed) == lost
