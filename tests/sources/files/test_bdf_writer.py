import shutil

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.signals import FOUR, perform

from edge.base.arrays import Chunk
from edge.sources.boards import CYTON_LIMITS_UV
from edge.sources.files import open_recording
from edge.sources.files.bdf_writer import BdfWriter
from edge.sources.stream import StreamInfo

INFO = StreamInfo(250, FOUR, CYTON_LIMITS_UV)
SAMPLES = perform(("rest", 8))


def timeline(chunks):
    """Samples with NaN where they were lost."""
    return np.hstack([np.hstack([np.full((4, lost), np.nan), samples]) for samples, lost in chunks])


@given(st.dictionaries(st.integers(1, 1900), st.integers(0, 300), max_size=10), st.integers(1901, 2000))
def test_samples_and_gaps_come_back_as_they_were_written(tmp_path_factory, losses, end):
    cuts = sorted(losses)
    chunks = list(map(Chunk, np.split(SAMPLES[:, :end], cuts, axis=1), [0, *(losses[at] for at in cuts)]))
    path = tmp_path_factory.mktemp("bdf") / "take.bdf"
    with BdfWriter(path, INFO) as writer:
        for chunk in chunks:
            writer.write(chunk)
    np.testing.assert_allclose(timeline(open_recording(path).chunks(range(4))), timeline(chunks), atol=0.02)


def test_single_losses_at_the_share_that_the_engine_fills_cost_no_other_sample(tmp_path):
    samples = np.where(np.random.default_rng(0).random(2000) < 0.15, np.nan, SAMPLES)
    with BdfWriter(tmp_path / "take.bdf", INFO) as writer:
        writer.write(Chunk(samples))
    read = timeline(open_recording(tmp_path / "take.bdf").chunks(range(4)))
    np.testing.assert_allclose(read, samples, atol=0.02)


def test_no_gap_is_bridged_even_when_there_are_too_many_to_annotate(tmp_path):
    chunks = [Chunk(piece, 2) for piece in np.split(SAMPLES, 1000, axis=1)]
    with BdfWriter(tmp_path / "take.bdf", INFO) as writer:
        for chunk in chunks:
            writer.write(chunk)
    read = timeline(open_recording(tmp_path / "take.bdf").chunks(range(4)))
    assert (
        np.nanmax(np.abs(read - timeline(chunks))) < 0.02 and np.isnan(read[np.isnan(timeline(chunks))]).all()
    )


def test_mne_opens_it_with_its_marks_and_only_owner_and_group_may(tmp_path):
    with BdfWriter(tmp_path / "take.bdf", INFO) as writer:
        writer.mark("Kopfrechnen ü", 3, 5)
        writer.write(Chunk(SAMPLES))
    raw = mne.io.read_raw_bdf(tmp_path / "take.bdf", verbose="error")
    assert (raw.ch_names, raw.info["sfreq"]) == (list(FOUR), 250)
    np.testing.assert_allclose(raw.get_data() * 1e6, SAMPLES, atol=0.02)
    assert [(a["onset"], a["duration"], a["description"]) for a in raw.annotations] == [
        (3, 5, "Kopfrechnen ü")
    ]
    assert (tmp_path / "take.bdf").stat().st_mode & 0o777 == 0o660


def test_a_file_that_was_never_closed_holds_every_whole_second(tmp_path):
    with BdfWriter(tmp_path / "take.bdf", INFO) as writer:
        writer.write(Chunk(SAMPLES[:, :1400]))
        shutil.copy(tmp_path / "take.bdf", tmp_path / "crashed.bdf")
    assert timeline(open_recording(tmp_path / "crashed.bdf").chunks(range(4))).shape == (4, 1250)


def test_it_never_overwrites_a_recording(tmp_path):
    (tmp_path / "take.bdf").write_text("earlier")
    with pytest.raises(FileExistsError):
        BdfWriter(tmp_path / "take.bdf", INFO)
