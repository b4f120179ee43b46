"""The reader on composed gestures: what it must catch, and what it must let pass."""

import numpy as np
import pytest
from gestures import composing
from gestures.composing import MUSE

from edge.base.gestures import GESTURES, Habit
from edge.base.sites import MONTAGES
from edge.gestures import Gesture, GestureReader, Pulse, why_unseen

ALL = list(GESTURES)
HEADSETS = [*MONTAGES.values(), ("AF3", "AF4"), ("Fp1", "Fp2"), ("AF7", "AF8")]
START_T = 6


def movement(kind, count, sites, rate_hz, random):
    if kind == "blink":
        return composing.riding_blinks(count, sites, rate_hz, random, 0.3, 400)[0]
    return composing.held_clenches(count, sites, rate_hz, random, 0.75, 0.35, 70)[0]


def signal_with(row, sites=MUSE, rate_hz=256, start_t=START_T):
    samples = composing.background(
        sites, rate_hz, start_t + 4 + row.shape[1] / rate_hz, np.random.default_rng(1)
    )
    composing.add(samples, row, rate_hz, start_t)
    return samples


def attempt(name, sites=MUSE, rate_hz=256):
    return signal_with(movement(*GESTURES[name], sites, rate_hz, np.random.default_rng(0)), sites, rate_hz)


def names(events):
    return [event.name for event in events if isinstance(event, Gesture)]


def read(samples, sites=MUSE, rate_hz=256, enabled=ALL, **options):
    return names(GestureReader(enabled, sites, rate_hz, **options).push(samples))


@pytest.mark.parametrize("rate_hz", [125, 128, 200, 220, 250, 256, 500])
@pytest.mark.parametrize("sites", HEADSETS, ids="-".join)
def test_each_gesture_is_reported_once_at_any_rate_and_on_any_montage(sites, rate_hz):
    assert [read(attempt(name, sites, rate_hz), sites, rate_hz) for name in ALL] == [[name] for name in ALL]


@pytest.mark.parametrize("name", ALL)
def test_a_gesture_tells_its_time_and_pace_and_each_pulse_comes_before_it(name):
    *pulses, gesture = GestureReader(ALL, MUSE, 256).push(attempt(name))
    kind, count = GESTURES[name]
    assert [(type(pulse), pulse.movement) for pulse in pulses] == [(Pulse, kind)] * count
    assert gesture.began_t == pytest.approx(START_T, abs=0.15)
    assert gesture.pace_seconds == pytest.approx(0.3 if kind == "blink" else 0.75, rel=0.15)
    assert gesture.ended_t < gesture.t < gesture.ended_t + 1.5


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("start_t", [0.4, START_T])
def test_fast_blinks_that_ride_on_each_other_are_caught_either_way_up_and_soon_after_the_start(sign, start_t):
    sites, random, seen = ("AF3", "AF4"), np.random.default_rng(2), []
    for pace_seconds, size_uv in random.uniform((0.2, 300), (0.37, 900), (60, 2)):
        row, _ = composing.riding_blinks(3, sites, 128, random, pace_seconds, sign * size_uv)
        seen.append(read(signal_with(row, sites, 128, start_t), sites, 128))
    assert seen.count(["triple_blink"]) >= (57 if sign > 0 else 48)
    assert all(found in ([], ["triple_blink"]) for found in seen)


@pytest.mark.parametrize(
    ("pace_seconds", "length_seconds"), [(0.38, 0.15), (0.5, 0.25), (1.2, 0.15), (1.3, 0.9)]
)
def test_clenches_are_caught_from_quick_taps_to_slow_and_held(pace_seconds, length_seconds):
    random = np.random.default_rng(3)
    rows = [
        composing.held_clenches(3, MUSE, 256, random, pace_seconds, length_seconds, 50)[0] for _ in range(20)
    ]
    assert [read(signal_with(row)) for row in rows].count(["triple_clench"]) >= 17


def test_real_bites_make_clench_gestures(data):
    random = np.random.default_rng(4)
    for count, name in [(2, "double_clench"), (3, "triple_clench")] * 8:
        row, _ = composing.real_bites(count, data / "raw" / "bites.edf", 256, random, 0.7)
        assert read(signal_with(row)) == [name]


@pytest.mark.parametrize(
    ("made", "enabled"), [("triple_clench", "double_clench"), ("quadruple_blink", "triple_blink")]
)
def test_a_longer_rhythm_is_not_taken_for_the_shorter_one_that_is_enabled(made, enabled):
    random = np.random.default_rng(5)
    for _ in range(20):
        assert read(signal_with(movement(*GESTURES[made], MUSE, 256, random)), enabled=[enabled]) == []


@pytest.mark.parametrize(
    ("kind", "count"),
    [("clench", 1), ("clench", 4), ("clench", 12), ("blink", 2), ("blink", 5), ("blink", 8)],
)
def test_chewing_and_other_counts_fire_nothing(kind, count):
    random = np.random.default_rng(6)
    for _ in range(10):
        assert read(signal_with(movement(kind, count, MUSE, 256, random))) == []


def test_the_uneven_bursts_of_talking_fire_nothing():
    assert read(signal_with(composing.talking(120, MUSE, 256, np.random.default_rng(7))[0])) == []


@pytest.mark.parametrize("enabled", [ALL, ["triple_blink"]])
@pytest.mark.parametrize("swing_uv", [-400, 150, 400])
def test_the_swing_of_hard_bites_is_no_blink(enabled, swing_uv):
    row, _ = composing.held_clenches(3, MUSE, 256, np.random.default_rng(8), 0.5, 0.28, 60, swing_uv)
    assert read(signal_with(row), enabled=enabled) == (["triple_clench"] if enabled == ALL else [])


@pytest.mark.parametrize("fault", ["flat", "railed", "nan", "noise", 50, 60])
@pytest.mark.parametrize(
    ("sites", "rate_hz", "row"),
    [(MUSE, 256, 0), (MUSE, 220, 1), (MONTAGES["four"], 250, 3), (("AF3", "AF4"), 128, 0)],
)
def test_one_bad_site_is_done_without(sites, rate_hz, row, fault):
    for name in ("triple_clench", "quadruple_blink"):
        samples = attempt(name, sites, rate_hz)
        if fault in (50, 60):
            samples[row] += composing.hum(samples.shape[1], rate_hz, fault + 0.03)
        else:
            noise = np.random.default_rng(9).normal(0, 400, samples.shape[1])
            samples[row] = {"flat": 0, "railed": 187_500, "nan": np.nan, "noise": noise}[fault]
        assert read(samples, sites, rate_hz, limits_uv=(-187_500, 187_500)) == [name]


@pytest.mark.parametrize("hum_uv", [0, 400])
@pytest.mark.parametrize("name", ALL)
def test_lost_packets_neither_hide_a_gesture_nor_make_one(name, hum_uv):
    samples, random = attempt(name), np.random.default_rng(10)
    samples += composing.hum(samples.shape[1], 256, 50.03, hum_uv)
    for _ in range(6):
        reader = GestureReader(ALL, MUSE, 256)
        events = [
            event for chunk in composing.in_packets(samples, random, 0.02) for event in reader.push(*chunk)
        ]
        assert names(events) == [name]


@pytest.mark.parametrize("size", [1, 12, 77, 1000])
def test_the_chunks_make_no_difference(size):
    samples = attempt("triple_clench")
    whole, pieces = GestureReader(ALL, MUSE, 256), GestureReader(ALL, MUSE, 256)
    expected, events = whole.push(samples[:, :900], 1000) + whole.push(samples[:, 920:], 20), []
    for part, lost_samples in ((samples[:, :900], 1000), (samples[:, 920:], 20)):
        for count in np.diff([*range(0, lost_samples, size), lost_samples]):
            events += pieces.push(part[:, :0], int(count))
        for start in range(0, part.shape[1], size):
            events += pieces.push(part[:, start : start + size])
    assert names(expected) == ["triple_clench"]
    assert events == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("damage", [np.nan, np.inf, -1e300])
def test_damage_and_a_long_gap_count_as_time_and_do_no_harm(damage):
    reader, samples = GestureReader(ALL, MUSE, 256), attempt("triple_clench")
    assert reader.push(samples[:, :1024]) + reader.push(np.full((4, 512), damage)) == []
    assert not reader.visible
    gesture = reader.push(samples, 256 * 86_400)[-1]
    assert (gesture.name, gesture.began_t) == ("triple_clench", pytest.approx(86_406 + START_T, abs=0.15))


def test_the_end_of_chewing_after_a_gap_is_no_gesture():
    samples = signal_with(movement("clench", 9, MUSE, 256, np.random.default_rng(11)))
    for end in range(9 * 256, 12 * 256, 64):
        reader = GestureReader(ALL, MUSE, 256)
        assert names(reader.push(samples[:, : 5 * 256]) + reader.push(samples[:, end:], end - 5 * 256)) == []


@pytest.mark.parametrize("after_seconds", [0.2, 1.0, 2.1])
def test_a_forgotten_rhythm_is_not_reported_whole_or_in_part(after_seconds):
    reader, samples = GestureReader(ALL, MUSE, 256), attempt("triple_clench")
    cut = round((START_T + after_seconds) * 256)
    events = reader.push(samples[:, :cut])
    reader.forget()
    assert names(events + reader.push(samples[:, cut:])) == []


def test_gestures_are_visible_after_the_warm_up_and_until_every_site_is_flat():
    reader, seen = GestureReader(ALL, MUSE, 256), []
    samples = attempt("quadruple_blink")
    composing.add(samples, movement("clench", 6, MUSE, 256, np.random.default_rng(12)), 256, 9)
    for start in range(0, samples.shape[1], 64):
        reader.push(samples[:, start : start + 64])
        seen.append(reader.visible)
    assert seen == [frozenset()] * 11 + [frozenset(ALL)] * (len(seen) - 11)
    reader.push(np.tile(samples[:, -1:], 1024))
    assert not reader.visible


def test_gestures_are_not_visible_through_loud_noise():
    reader = GestureReader(ALL, MUSE, 256)
    assert names(reader.push(np.random.default_rng(13).normal(0, 400, (4, 256 * 30)))) == []
    assert not reader.visible


def test_a_habit_widens_the_pace_and_moves_the_least_strength():
    slow = signal_with(composing.riding_blinks(3, MUSE, 256, np.random.default_rng(14), 0.7, 400)[0])
    assert read(slow) == []
    assert read(slow, habits={"blink": Habit(0.7, 350)}) == ["triple_blink"]
    light = signal_with(composing.riding_blinks(3, MUSE, 256, np.random.default_rng(14), 0.3, 120)[0])
    assert read(light) == ["triple_blink"]
    assert read(light, habits={"blink": Habit(0.3, 600)}) == []


def test_what_cannot_be_seen_is_explained_and_never_reported():
    assert "forehead" in why_unseen("triple_blink", ("T7", "O2"), 256)
    assert why_unseen("triple_clench", ("T7", "O2"), 256) is None
    assert "at least 125 Hz" in why_unseen("triple_clench", MUSE, 100)
    for sites, rate_hz in ((("O1", "O2", "C3", "C4"), 256), (MUSE, 100)):
        reader = GestureReader(ALL, sites, rate_hz)
        assert (reader.push(attempt("triple_clench")), reader.visible) == ([], frozenset())
