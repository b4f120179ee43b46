"""Every format gives back what was put in."""

import json

import numpy as np
import pytest
from support import formats
from support.formats import MUSE, WITH_GAPS, WRITERS
from support.signals import TASKS, changes, json_lines, perform, run

from edge.recipes.recipe import load_recipe
from edge.sources.files import open_recording
from edge.sources.files.recording import ReadOptions
from edge.sources.simulated.wearer import Wearer
from training.train import train

HZ = 256


def signal(*turns):
    samples = perform(*turns, rate_hz=HZ, sites=MUSE)
    return samples - samples.mean(axis=1, keepdims=True)


@pytest.fixture(scope="module")
def muse_model():
    return train(Wearer(MUSE, HZ, seed=1).blocks(TASKS * 3, 20), load_recipe("default")).model


@pytest.fixture
def inspect(edge):
    return lambda *arguments: json.loads(edge("inspect", *arguments, "--json").out)


@pytest.mark.parametrize("write", WRITERS)
def test_the_same_signal_gives_the_same_states_in_every_format(edge, tmp_path, muse_model, write):
    samples = signal(("rest", 14), ("arithmetic", 14))
    path, options = write(tmp_path, samples, HZ, {})
    muse_model.save(tmp_path / "m.onnx")
    replayed = json_lines(
        edge("replay", path.rename("no-suffix"), "--model", "m.onnx", "--json", *options).out
    )
    expected = [(frame.t, frame.state) for frame in run(muse_model, samples, HZ)]
    assert [(frame["t"], frame["state"]) for frame in replayed] == expected
    assert changes(state for _, state in expected) == list(TASKS)


@pytest.mark.parametrize("write", WITH_GAPS)
def test_a_long_hole_stays_a_gap_and_marks_keep_their_place(tmp_path, inspect, write):
    samples = signal(("rest", 42))
    samples = np.hstack([samples[:, :5376], np.full((4, 702 * HZ), np.nan), samples[:, 5376:]])
    path, options = write(tmp_path, samples, HZ, {2 * HZ: 1, 730 * HZ: 2})
    found = inspect(path, *options)
    (gap,) = found["gaps"]
    assert (gap["t"], gap["seconds"], found["rate"]) == pytest.approx((21, 702, HZ), abs=0.02)
    assert found["rms_uv"][:4] == pytest.approx(np.nanstd(samples, axis=1), abs=0.01)
    recording = open_recording(path)
    list(recording.chunks([0]))
    expected = [] if write is formats.openbci_v4 else [(2, "1"), (730, "2")]
    assert [(round(mark.onset_seconds, 1), mark.text) for mark in recording.marks] == expected


@pytest.mark.parametrize(
    "write", [formats.plain, formats.openbci, formats.brainflow, formats.muse_lsl, formats.emotiv]
)
def test_one_lost_packet_is_found(tmp_path, inspect, write):
    samples = signal(("rest", 12))
    samples[:, 1200:1212] = np.nan
    assert [gap["samples"] for gap in inspect(write(tmp_path, samples, HZ, {})[0])["gaps"]] == [12]


@pytest.mark.parametrize("write", [formats.muse_lsl, formats.mind_monitor_zip, formats.xdf, formats.edf])
def test_labels_come_from_marks(edge, tmp_path, write):
    samples = signal(*[(task, 14) for task in TASKS * 3])
    path, _ = write(tmp_path, samples, HZ, {14 * HZ * n: 1 + n % 2 for n in range(6)})
    arguments = "train", path, "--montage", "muse", "--out", "m.onnx", "--json"
    edge(*arguments, fails="--labels")
    result = json.loads(edge(*arguments, "--labels", "1=rest,2=arithmetic").out)
    assert result["blocks"] == {"rest": 3, "arithmetic": 3} and result["balanced_accuracy"] > 0.9


@pytest.mark.parametrize(
    ("name", "rate", "seconds", "channels"),
    [
        ("v4_blinks.txt", 250, 89.96, 8),
        ("v6_blinks.txt", 250, 89.96, 8),
        ("n170_markers.csv", 256, 120, 4),
        ("mne_stim_channel.bdf", 500, 10, 3),
        ("mne_duplicate_labels.edf", 250, 10, 3),
        ("mne_uneven_samp.edf", 100, 110, 2),
        ("pyedflib_subsecond.edf", 128, 698, 1),
        ("pyedflib_generator_halfsec.bdf", 2000, 30, 5),
        ("edfio_short_psg.edf", 100, 300, 2),
    ],
)
def test_real_files_read_whole(inspect, data, name, rate, seconds, channels):
    found = inspect(data / "formats" / name)
    assert (found["rate"], len(found["channels"]), found["gaps"]) == (rate, channels, [])
    assert found["seconds"] == pytest.approx(seconds, abs=0.1)


def test_a_real_xdf_keeps_its_clock_reset_as_a_gap(inspect, data):
    found = inspect(data / "formats/clock_resets.xdf")
    assert (found["rate"], len(found["channels"]), sum(found["marks"].values())) == (100, 8, 175)
    assert [round(gap["seconds"]) for gap in found["gaps"]] == [274]


@pytest.mark.parametrize(
    ("name", "rate", "channels", "gaps"),
    [
        ("emotivpro.csv", 128, 14, []),
        ("mind_monitor.csv", 256, 4, []),
        ("brainflow_ganglion.csv", 200, 4, []),
        ("brainflow_cyton_gap_railed.csv", 250, 8, [{"t": 6, "seconds": 0.4, "samples": 100}]),
        ("plain.csv", 128, 4, []),
    ],
)
def test_vendors_layouts_give_their_sines(inspect, data, name, rate, channels, gaps):
    found = inspect(data / "made" / name)
    expected = [0 if gaps and n == 6 else 10 + 2 * n for n in range(channels)]
    assert (found["rate"], found["seconds"], found["gaps"]) == (rate, 12, gaps)
    assert found["rms_uv"] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("formats/sd_converted_2014.txt", "--rate"),
        ("formats/edfio_annotations_only.edf", "no EEG signal"),
        ("formats/minimal.xdf", "no EEG"),
        ("formats/empty_streams.xdf", "no EEG"),
        ("made/mind_monitor_once_a_second.csv", "recording interval"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_cause(edge, data, name, reason):
    edge("inspect", data / name, fails=reason)


def test_an_sd_card_file_reads_with_a_rate_and_without_its_cut_row(inspect, data):
    found = inspect(data / "formats/sd_converted_2014.txt", "--rate", 250)
    assert (len(found["channels"]), found["seconds"]) == (8, 3471 / 250) and "cut short" in str(
        found["notes"]
    )


def test_unnamed_and_ambiguous_sites_are_asked_for(edge, data, model_path):
    edge("replay", data / "formats/v6_blinks.txt", "--model", model_path, fails="--sites")
    edge("simulate", data / "formats/mne_duplicate_labels.edf", "--channels", "F1", fails="ambiguous")


def test_the_known_boards_are_as_brainflow_describes_them():
    from edge.sources.files.brainflow_csv import KNOWN_BOARDS
    from edge.sources.live.drivers import brainflow_boards

    for name, rows in KNOWN_BOARDS.items():
        stated = {key: value for key, value in rows.items() if value != ""}
        assert stated.items() <= brainflow_boards()[name].items()


def test_a_brainflow_file_of_another_board_needs_its_name(edge, inspect, tmp_path):
    (tmp_path / "crown.csv").write_text(
        "\n".join(formats.brainflow_rows(signal(("rest", 4)), HZ, {}, 12, int))
    )
    edge("inspect", "crown.csv", fails="--board")
    edge("inspect", "crown.csv", "--board", "cyton", fails="writes 24 columns")
    assert inspect("crown.csv", "--board", "crown")["channels"][:2] == ["CP3", "C3"]


def test_emotivs_made_up_samples_are_a_gap_and_its_old_layout_reads(inspect, tmp_path):
    title = "title:x, sampling:128, labels:COUNTER INTERPOLATED AF3 F7 RAW_CQ CQ_AF3 GYROX MARKER"
    rows = [f"{n % 129},{int(n in (300, 301))},{4200 + n % 2 * 20},4200,1,4,1650,0" for n in range(640)]
    (tmp_path / "old.csv").write_text("\n".join([title, *rows]))
    found = inspect("old.csv")
    assert (found["channels"], found["rate"], found["rms_uv"]) == (["AF3", "F7"], 128, [10, 0])
    assert [gap["samples"] for gap in found["gaps"]] == [2]


def test_a_discontinuous_edf_keeps_its_gap(tmp_path, inspect):
    path, _ = formats.edf(tmp_path, signal(("rest", 6)), HZ, {0: 1})
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in (5, 4, 3):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 4))
    path.write_bytes(content)
    assert inspect(path)["gaps"] == [{"t": 3, "seconds": 4, "samples": 4 * HZ}]


def test_edf_headers_as_devices_write_them(tmp_path, inspect):
    path, _ = formats.edf(tmp_path, signal(("rest", 6)), HZ, {})
    clean, content = inspect(path), bytearray(path.read_bytes())
    size = int(content[184:192])
    content[:8], content[192:202], content[236:244] = b"20.03.19", b"20.03.2019", b"-1      "
    content[:size] = content[:size].replace(b"  ", b"\0\0")
    path.write_bytes(content + b"half a record")
    assert inspect(path) | {"notes": []} == clean


def test_flat_padding_is_not_trained_on(tmp_path):
    from edge.sources.files.labelled import read_block

    samples = np.pad(signal(("rest", 5)), ((0, 0), (0, HZ)))
    recording = open_recording(formats.edf(tmp_path, samples, HZ, {})[0], ReadOptions())
    assert read_block(recording, "rest", MUSE).seconds == 5
