import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import convolution_matrix, lstsq
from scipy.signal import lfilter, lfiltic
from support.signals import FOUR, changes, on_timeline, perform, run, sine

from edge.base.arrays import Chunk
from edge.base.blocks import Block
from edge.dsp.fill import error_filter, fill, interpolate
from edge.engine import Engine
from edge.engine.adapt import adapt
from edge.engine.block_frames import frame_block
from edge.engine.contact_meter import ContactMeter
from edge.engine.framer import Framer
from edge.errors import EdgeError
from edge.recipes.recipe import load_recipe, recipe_names
from edge.sources.boards import CYTON_LIMITS_UV
from edge.sources.files import open_recording
from edge.sources.files.bdf_writer import BdfWriter
from edge.sources.simulated.playback import play
from edge.sources.stream import StreamInfo
from training.design import design_filters

TURNS = ("rest", 15), ("arithmetic", 15), ("rest", 15)
TAPS = np.array([0.8, -1.5, 1.0])
PROCESS = lfilter([1], TAPS[::-1], np.random.default_rng(0).normal(size=(2, 4000)))


def lose(samples, share, packet, seed=0):
    """NaN in place of random packets, but never the first."""
    is_lost = np.random.default_rng(seed).random(samples.shape[1] // packet + 1) < share
    is_lost[0] = False
    return np.where(np.repeat(is_lost, packet)[: samples.shape[1]], np.nan, samples)


def as_chunks(samples, cuts=()):
    """The NaN as counted gaps, with a further cut at each of `cuts`."""
    edges = np.flatnonzero(np.diff(np.isnan(samples[0]))) + 1
    pieces = np.split(samples, sorted([*edges, *cuts]), axis=1)
    return [Chunk(part[:, :0], part.shape[1]) if np.isnan(part).all() else Chunk(part) for part in pieces]


def push_all(engine, chunks):
    return [frame for chunk in chunks for frame in engine.push(*chunk)]


def test_the_predictor_of_a_known_process_is_found():
    assert error_filter(PROCESS, 2) == pytest.approx(TAPS, abs=0.02)


def test_a_gap_inside_is_scipys_least_squares_solution():
    row, lost = PROCESS[0, :100].copy(), np.array([50, 51, 52, 54])
    matrix = convolution_matrix(TAPS[::-1], 100, "valid")
    row[lost] = 0
    assert interpolate(PROCESS[:1, :100], lost, TAPS)[0] == pytest.approx(
        lstsq(matrix[:, lost], -matrix @ row)[0]
    )


def test_a_gap_at_the_end_is_scipys_prediction():
    state = lfiltic([1], TAPS[::-1], PROCESS[0, 89::-1])
    predicted = lfilter([1], TAPS[::-1], np.zeros(10), zi=state)[0]
    assert interpolate(PROCESS[:1, :100], np.arange(90, 100), TAPS)[0] == pytest.approx(predicted, abs=1e-5)


@pytest.mark.parametrize("start", [0, 20, 200, 244])
def test_hum_and_a_rhythm_on_an_offset_are_carried_through_a_gap(start):
    samples = (sine(50, 256, 1, 400) + sine(10, 256, 1) + 40_000)[None]
    is_lost = np.isin(np.arange(256), range(start, start + 12))
    assert fill(np.where(is_lost, np.nan, samples), is_lost) == pytest.approx(samples, abs=3)


@pytest.mark.parametrize(
    ("rate_hz", "share", "packet"), [(256, 0.03, 12), (256, 0.02, 36), (250, 0.01, 1), (200, 0.05, 2)]
)
def test_light_loss_changes_neither_states_nor_times(model, rate_hz, share, packet):
    samples = perform(*TURNS, rate_hz=rate_hz) + sine(50, rate_hz, 45, 300) + 30_000
    whole = run(model, samples, rate_hz)
    frames = push_all(Engine(model, rate_hz), as_chunks(lose(samples, share, packet)))
    assert [frame.t for frame in frames] == [frame.t for frame in whole]
    assert sum(a.state != b.state for a, b in zip(frames, whole, strict=True)) <= 3
    assert sum(frame.activated for frame in frames) == 1


def test_a_running_task_survives_the_longest_gap_but_its_fill_is_no_evidence(model):
    samples = perform(*TURNS, rate_hz=256)
    samples[:, 26 * 256 : 26 * 256 + 64] = np.nan
    frames = {frame.t: frame for frame in push_all(Engine(model, 256), as_chunks(samples))}
    assert {frame.state for t, frame in frames.items() if 25 < t <= 30} == {"arithmetic"}
    assert [t for t, frame in frames.items() if frame.probabilities is None] == [26.25]


@pytest.mark.parametrize("name", recipe_names())
def test_every_recipe_keeps_its_frames_and_sees_no_artefact_in_a_fill(name):
    recipe, samples = load_recipe(name), perform(("rest", 20), rate_hz=256) + sine(60, 256, 20, 300)
    whole, lossy = (
        frame_block(Block("rest", "rest", FOUR, 256, as_chunks(signal)), recipe, design_filters(recipe))
        for signal in (samples, lose(samples, 0.02, 12))
    )
    assert lossy.offered == whole.offered and len(lossy.times) >= 0.9 * len(whole.times) > 0
    assert sum(lossy.spoiled.values()) <= sum(whole.spoiled.values())


@given(
    st.lists(st.tuples(st.integers(0, 2900), st.integers(1, 90)), max_size=8),
    st.lists(st.integers(0, 3000), max_size=60),
    st.integers(0, 3000),
)
def test_neither_chunking_nor_later_samples_change_a_frame(model, gaps, cuts, end):
    samples = perform(("rest", 12))
    for start, count in gaps:
        samples[:, start : start + count] = np.nan
        cuts = [*cuts, start + count // 2]
    frames = push_all(Engine(model, 250), as_chunks(samples))
    assert push_all(Engine(model, 250), as_chunks(samples, cuts)) == frames
    early = push_all(Engine(model, 250), as_chunks(samples[:, : end + 1]))
    assert early == frames[: len(early)] and all(frame.t > end / 250 for frame in frames[len(early) :])


def test_a_short_gap_is_the_same_whether_counted_or_no_number(model):
    samples = lose(perform(("rest", 12)), 0.05, 12)
    assert push_all(Engine(model, 250), as_chunks(samples)) == run(model, samples)


@pytest.mark.parametrize(("share", "packet"), [(0.25, 1), (0.35, 12), (0.9, 2), (0.6, 70)])
@pytest.mark.parametrize("is_counted", [True, False])
def test_heavy_loss_names_the_radio_until_it_ends(model, share, packet, is_counted):
    samples = perform(("rest", 10), ("arithmetic", 20), ("rest", 15))
    samples[:, 2500:7500] = lose(samples[:, 2500:7500], share, packet)
    chunks = as_chunks(samples) if is_counted else [Chunk(samples)]
    frames = push_all(Engine(model, 250), chunks)
    assert changes(frame.state for frame in frames) == ["rest", "poor_signal", "rest"]
    poor = next(frame for frame in frames if frame.state == "poor_signal")
    assert poor.t < 14 and poor.causes == dict.fromkeys(FOUR, "lost_samples")
    assert not [frame for frame in frames if poor.t < frame.t < 30 and frame.state != "poor_signal"]
    meter = push_all(ContactMeter(FOUR, 250), chunks)
    assert {frame.state for frame in meter if 14 < frame.t < 30} == {"poor_signal"}


def test_a_site_that_gives_no_numbers_is_named_alone(model):
    samples = perform(("rest", 12))
    samples[2, 1500:] = np.nan
    last = run(model, samples)[-1]
    assert (last.state, last.causes) == ("poor_signal", {"O2": "lost_samples"})


def test_a_gap_of_years_costs_no_memory_and_keeps_the_time(model):
    engine, samples = Engine(model, 250), perform(("rest", 5))
    engine.push(samples)
    assert engine.push(samples, 250 * 10**9)[-1].t == 10**9 + 10


@pytest.mark.parametrize(("level_uv", "word"), [(1234.5, "flat"), (187_500, "railed")])
def test_a_dead_site_stays_dead_through_gaps(level_uv, word):
    recipe, samples = load_recipe("default"), perform(("rest", 20))
    samples[2, 1000:] = level_uv
    samples[:, np.arange(5000) % 700 > 640] = np.nan
    framer = Framer(recipe, design_filters(recipe), FOUR, 250, limits_uv=CYTON_LIMITS_UV)
    assert {tick.site_qualities[2] for tick in framer.push(samples) if tick.t > 4.25} == {word}


def test_adapting_bears_light_loss_and_blames_heavy_loss_on_the_radio(model):
    samples = perform(("rest", 60))
    # A blink every 5 s, which must not get the blame.
    samples[:2] += np.tile(np.pad(200 * np.hanning(75), (600, 575)), 12)
    whole, light, heavy = (
        Block("rest", "the rest", FOUR, 250, as_chunks(lose(samples, share, 12))) for share in (0, 0.02, 0.25)
    )
    gains = adapt(model, [whole]).card.baseline.gains
    assert adapt(model, [light]).card.baseline.gains == pytest.approx(gains, rel=0.03)
    with pytest.raises(EdgeError, match=r"usable: the radio loses samples: move the receiver closer\.$"):
        adapt(model, [heavy])


def test_playback_at_another_rate_loses_only_what_was_lost():
    samples = perform(("rest", 10), rate_hz=256)
    lossy = lose(samples, 0.03, 12)
    signals = [play(as_chunks(signal), 256) for signal in (samples, lossy)]
    whole, played = (np.hstack([signal(250) for _ in range(10)]) for signal in signals)
    assert np.isnan(played).mean() == pytest.approx(np.isnan(lossy).mean(), abs=0.003)
    assert np.nanmean(np.abs(played - whole)) < 0.05


def lose_by_site(samples, share):
    """As a Muse does, whose sites each have packets of their own."""
    return np.vstack([lose(row[None], share, 12, seed) for seed, row in enumerate(samples)])


def test_a_packet_of_one_site_costs_the_others_nothing(model):
    samples = perform(*TURNS, rate_hz=256) + sine(50, 256, 45, 300)
    lossy = lose_by_site(samples, 0.08)
    assert np.isnan(lossy).any(axis=0).mean() > 0.25
    whole, frames = run(model, samples, 256), run(model, lossy, 256)
    assert [frame.t for frame in frames] == [frame.t for frame in whole]
    assert sum(a.state != b.state for a, b in zip(frames, whole, strict=True)) <= 4
    assert sum(frame.activated for frame in frames) == 1
    engine = Engine(model, 256)
    assert [frame for part in np.array_split(lossy, 333, axis=1) for frame in engine.push(part)] == frames


def test_one_site_that_loses_half_its_packets_is_named_alone(model):
    samples = perform(("rest", 20), rate_hz=256)
    samples[1, 1280:][np.arange(3840) % 24 < 12] = np.nan
    assert run(model, samples, 256)[-1].causes == {"F3": "lost_samples"}


def test_a_recording_keeps_what_the_other_sites_gave_and_marks_its_estimates(tmp_path):
    samples = perform(("rest", 20), rate_hz=256) + sine(50, 256, 20, 300)
    lossy = np.hstack([samples[:, :256], lose_by_site(samples[:, 256:], 0.05)])
    lossy[2, 15 * 256 :] = np.nan
    with BdfWriter(tmp_path / "a.bdf", StreamInfo(256, FOUR, (-50_000, 50_000))) as writer:
        for part in np.split(lossy, range(24, lossy.shape[1], 24), axis=1):
            writer.write(Chunk(part))
    recording = open_recording(tmp_path / "a.bdf")
    stored = on_timeline(recording.chunks(range(4)))
    # A site that stays away is not made up for long.
    assert 15 * 256 <= stored.shape[1] < 15.5 * 256
    error_uv, is_lost = np.abs(stored - samples[:, : stored.shape[1]]), np.isnan(lossy[:, : stored.shape[1]])
    assert error_uv[~is_lost].max() < 0.01 and np.median(error_uv[is_lost]) < 15
    assert {mark.text for mark in edfio.read_bdf(tmp_path / "a.bdf").annotations} >= {"BAD_estimated F8"}
