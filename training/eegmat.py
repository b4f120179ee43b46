"""The folder of "EEG During Mental Arithmetic Tasks", as blocks."""

from collections.abc import Sequence
from pathlib import Path

from edge.base.blocks import Block
from edge.base.states import REST
from edge.errors import EdgeError
from edge.sources.files import open_recording
from edge.sources.files.recording import Recording

TASK = "arithmetic"
CREDIT = (
    '"EEG During Mental Arithmetic Tasks" by Zyma, Tukaev, Seleznov, Kiyono, Popov, Chernykh and Shpenkov '
    "(Data 4(1):14, 2019; PhysioNet, ODC-By 1.0)"
)
# Every file ends in a flat stretch.
_END_SECONDS = 2


def find_people(folder: Path) -> list[Path]:
    """Each person's rest file."""
    people = [path for path in sorted(folder.glob("Subject*_1.edf")) if _task_path(path).exists()]
    if not people:
        raise EdgeError(
            f"{folder} holds no SubjectNN_1.edf with its SubjectNN_2.edf. Name the EEGMAT folder."
        )
    return people


def _task_path(rest_path: Path) -> Path:
    return rest_path.with_name(rest_path.name.replace("_1.edf", "_2.edf"))


def _block(recording: Recording, label: str, sites: Sequence[str]) -> Block:
    rows, rate_hz = recording.select(sites)
    whole = Block(
        label, str(recording.path), tuple(sites), rate_hz, list(recording.chunks(rows)), recording.limits_uv
    )
    return whole.between(0, whole.seconds - _END_SECONDS)


def read_person(rest_path: Path, sites: Sequence[str]) -> list[Block]:
    """Rest, then arithmetic."""
    return [
        _block(open_recording(rest_path), REST, sites),
        _block(open_recording(_task_path(rest_path)), TASK, sites),
    ]
