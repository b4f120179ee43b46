"""Files as people re-save them, and as accidents leave them."""

import re
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import formats
from support.signals import perform

from edge.errors import EdgeError
from edge.sources.files import open_recording
from edge.sources.files.summary import summarise

SAMPLES = perform(("rest", 3), rate_hz=256, sites=formats.MUSE)
SAMPLES -= SAMPLES.mean(axis=1, keepdims=True)


def reading(path):
    found = summarise(open_recording(path))
    return {key: found[key] for key in ("rate", "seconds", "channels", "rms_uv", "gaps")}


def german(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


RESAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "legacy title": lambda text: f"Messung im Büro\n\n{text}".encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "decimal commas": lambda text: german(text).encode(),
    "capitals": lambda text: text.upper().encode(),
    "spaces": lambda text: text.replace(",", " , ").encode(),
    "empty rows and cells": lambda text: text.replace("\n", ",,\n,,,\n\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("change", RESAVED)
@pytest.mark.parametrize(
    "write", [formats.plain, formats.emotiv, formats.muse_lsl, formats.mind_monitor, formats.openbci]
)
def test_a_resaved_file_reads_as_the_clean_one(tmp_path, write, change):
    path, _ = write(tmp_path, SAMPLES, 256, {})
    clean = reading(path)
    path.write_bytes(RESAVED[change](path.read_text()))
    assert reading(path) == clean


@pytest.mark.parametrize("units", ["-,-", "s,-", "s,µV", "[s],[uV]"])
def test_a_row_of_units_and_a_spreadsheets_error_cells(tmp_path, units):
    rows = [f"{n / 128:.5f},{10 * (n % 2)}" for n in range(256)]
    rows[0], rows[128] = "#DIV/0!,0", "1,#N/A"
    (tmp_path / "sheet.csv").write_text("\n".join(["time,Cz", units, *rows]))
    found = reading(tmp_path / "sheet.csv")
    assert (found["channels"], found["seconds"], [gap["t"] for gap in found["gaps"]]) == (["Cz"], 2, [1])


def test_the_openbci_gui_with_decimal_commas(tmp_path):
    path, _ = formats.openbci_v4(tmp_path, SAMPLES, 256, {})
    clean = reading(path)
    path.write_text(re.sub(r"(?<=\d)\.(?=\d)", ",", path.read_text()))
    assert reading(path) == clean


def test_times_that_a_spreadsheet_rounded_to_minutes_make_no_gaps(tmp_path):
    path, _ = formats.mind_monitor(tmp_path, np.tile(SAMPLES, 30), 256, {})
    clean = reading(path)
    path.write_text(re.sub(r"2024-03-0(\d) (\d\d:\d\d):[\d.]+", r"0\1/03/2024 \2", path.read_text()))
    assert reading(path) == clean


def test_a_last_number_that_lost_digits_is_left_out(tmp_path):
    rows = "".join(f"{n / 128:.5f},{4200 + 10 * (n % 2):.2f}\n" for n in range(257))
    (tmp_path / "cut.csv").write_text(f"time,Cz\n{rows}"[:-6])
    assert reading(tmp_path / "cut.csv")["rms_uv"] == [5]


@pytest.mark.parametrize("write", formats.WRITERS)
def test_a_cut_or_garbled_file_gives_a_clear_error_or_a_right_reading(tmp_path, write):
    path, _ = write(tmp_path, SAMPLES, 256, {10: 1})
    content = path.read_bytes()
    whole = np.hstack([chunk.samples for chunk in open_recording(path).chunks([0, 3])])
    # Headers are small, and where most can go wrong.
    places = st.integers(0, len(content) - 1) | st.integers(0, 1600)

    @given(places)
    def cut(end):
        path.write_bytes(content[:end])
        try:
            recording = open_recording(path)
            rows = recording.select([recording.channels[0], recording.channels[3]])[0]
            found = np.hstack([whole[:, :0], *(chunk.samples for chunk in recording.chunks(rows))])
        except EdgeError as error:
            assert str(path) in str(error)
        else:
            assert found == pytest.approx(whole[:, : found.shape[1]])

    @settings(max_examples=60)
    @given(
        st.lists(st.tuples(places, st.binary(max_size=6) | st.text("019-.,e\n", max_size=9).map(str.encode)))
    )
    def garble(changes):
        garbled = bytearray(content)
        for at, junk in changes:
            garbled[at : at + len(junk)] = junk
        path.write_bytes(garbled)
        try:
            assert reading(path)["rate"] > 0
        except EdgeError as error:
            assert str(path) in str(error)

    cut()
    garble()


def test_what_is_beyond_the_limits_is_refused(edge, tmp_path):
    with zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("night.csv", b"\n" * (70 << 20))
    edge("inspect", "bomb.zip", fails="unpacks to 70 MB")
    (tmp_path / "line.csv").write_text("1," * 40_000)
    edge("inspect", "line.csv", fails="over 65536 characters")
    names = ",".join(f"EEG {n}" for n in range(600))
    (tmp_path / "wide.csv").write_text(f"{names}\n" + f"{'1,' * 599}1\n" * 5)
    edge("inspect", "wide.csv", "--rate", 250, fails="limit of 512")
    path, _ = formats.edf(tmp_path, SAMPLES, 256, {})
    path.write_bytes(path.read_bytes()[:236] + b"99999999" + path.read_bytes()[244:])
    edge("inspect", path, fails="promises 99999999 records")
