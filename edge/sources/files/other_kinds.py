"""Naming a file that cannot be read, so that its owner knows what to do with it."""

import re
from collections.abc import Sequence

from edge.base.text import detect_encoding
from edge.errors import EdgeError
from edge.sources.files.vendors import OPENBCI_TITLE

READABLE = "eeg-edge reads EDF, BDF, XDF, and text with one sample a line, also in a zip or gzip file."
_EXPORT = "Export the recording as EDF or CSV."
_UNPACK = "Unpack it, and name the recording in it."
_BINARY_KINDS = (
    (rb"MATLAB \d", f"a MATLAB or EEGLAB file. {_EXPORT}"),
    (rb"\x89HDF", f"an HDF5 file. {_EXPORT}"),
    (rb"GDF \d", f"a GDF file. {_EXPORT}"),
    (rb"\0\0\0d\0\0\0\x1f", f"a FIF file of MNE. {_EXPORT}"),
    (rb"\x93NUMPY", f"a NumPy array. {_EXPORT}"),
    (rb"PAR1", f"a Parquet table. {_EXPORT}"),
    (rb"SQLite format", f"a database. {_EXPORT}"),
    (rb"\xd0\xcf\x11\xe0", "a spreadsheet or another office document. Save it as CSV."),
    (
        rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar",
        f"an archive other than zip or gzip. {_UNPACK}",
    ),
    (rb"%PDF|\x89PNG|\xff\xd8\xff", "a document or a picture. Export the raw EEG instead."),
    (rb".{0,16}BIOSEMI", "a BDF file whose header is damaged: its first bytes are wrong. Copy it again."),
    (
        rb".{150,190}\d\d\.\d\d\.\d{4}\.\d\d\.\d\d\d{3,6} {2}",
        "an EDF file whose header is damaged. Copy it again.",
    ),
    (
        rb"\0{256}",
        "nothing but zero bytes at its start, as a crash or a failed copy leaves it. Copy it again.",
    ),
)
_TEXT_KINDS = (
    (r"Brain ?Vision", f"a part of a BrainVision recording. {_EXPORT}"),
    (
        r"version https://git-lfs|/annex/objects|[./]*\.git/annex",
        "a pointer to a file that git has not fetched. Download the file itself.",
    ),
    (r"\s*<(!doctype html|html)", "a web page. Download the raw file, and not the page that shows it."),
    (r"\s*<\?xml", f"an XML file. {_EXPORT}"),
    (r"\s*(\{\s*(\"|$)|\[\s*([\[{]|$))", f"a JSON file. {_EXPORT}"),
)
_SD_CARD_ROW = re.compile(r"[0-9A-F]{2}(,[0-9A-F]{6}){8}")


def refuse_other_binary(head: bytes) -> None:
    for pattern, kind in _BINARY_KINDS:
        if re.match(pattern, head, re.DOTALL):
            raise EdgeError(f"it is {kind}")
    text = head.rstrip(b"\0")
    is_wide = (detect_encoding(head) or "").startswith(("utf-16", "utf-32"))
    if not is_wide and len(re.findall(rb"[\0-\x08\x0e-\x19]", text)) > 0.02 * len(text) + 2:
        raise EdgeError(f"it is a binary file of a kind that is not known. {READABLE}")


def refuse_other_text(lines: Sequence[str]) -> None:
    for pattern, kind in _TEXT_KINDS:
        if lines and re.match(pattern, lines[0], re.IGNORECASE):
            raise EdgeError(f"it is {kind}")
    rows = [line for line in lines if _SD_CARD_ROW.match(line)]
    if len(rows) > len(lines) / 2 and re.search("[A-F]", "".join(rows)):
        raise EdgeError("it is an OpenBCI SD card's file in hexadecimal. Convert it with the OpenBCI GUI.")


def explain_no_rows(lines: Sequence[str]) -> str:
    if OPENBCI_TITLE.search("\n".join(lines)):
        return "it is an OpenBCI file with a header but no samples. Record again, and start the data stream."
    if 0 < len(lines) <= 3 and re.search(r"\w[,;\t]", lines[-1]):
        return "it has column names but no samples. Record again."
    return f"it is text without rows of numbers. {READABLE}"
