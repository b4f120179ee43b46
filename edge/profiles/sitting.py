"""One calibration on disk: its plan, and a recording for each block that is finished."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from edge.base.blocks import Block
from edge.base.schema import require
from edge.base.sites import site_key
from edge.base.states import clean_label
from edge.base.storage import read_json, sync_folder, write_json
from edge.profiles.profile import RECORDINGS, Profile
from edge.sources.files import open_recording
from edge.sources.files.labelled import read_block
from edge.sources.files.recording import ReadOptions

PLAN_FORMAT = 2
PLAN, REPORT = "plan.json", "report.html"
# The time that it takes to get into a task, which is recorded but not trained on.
SETTLE_SECONDS = 3.0


@dataclass(frozen=True)
class Plan:
    # The task of each block, in order.
    blocks: tuple[str, ...]
    sites: tuple[str, ...]
    block_seconds: float
    recipe: str = "default"
    # The earlier sittings that are trained on as well.
    adds_to: tuple[str, ...] = ()
    simulated: bool = False
    settle_seconds: float = SETTLE_SECONDS
    format: int = PLAN_FORMAT
    # Sites that are recorded, but gave no signal and are not trained on.
    without: tuple[str, ...] = ()
    # A calibration; a practice, whose pauses vary in length; ordinary life; or the seconds before an
    # activation that was marked wrong.
    kind: Literal["cued", "practice", "everyday", "mistake"] = "cued"
    # A lesson with which the model missed too many attempts. It is kept, but no longer learned from.
    is_set_aside: bool = False

    def __post_init__(self) -> None:
        require(
            bool(self.blocks) and all(clean_label(task) == task for task in self.blocks), "it has no blocks."
        )

    @property
    def is_quick(self) -> bool:
        return self.kind == "cued" and len(self.blocks) == 1

    @property
    def is_lesson(self) -> bool:
        """It shows what is not the task."""
        return self.kind in ("everyday", "mistake")

    @property
    def used_sites(self) -> tuple[str, ...]:
        return tuple(site for site in self.sites if site not in self.without)

    def has_sites(self, sites: Sequence[str]) -> bool:
        return set(map(site_key, sites)) <= set(map(site_key, self.used_sites))


def counterbalance(tasks: Sequence[str], rounds: int) -> tuple[str, ...]:
    """Each round has every task once. The next one mirrors it, so that steady drift favours no task."""
    order: list[str] = []
    for number in range(rounds):
        shift = number // 2 % len(tasks)
        turned = [*tasks[shift:], *tasks[:shift]]
        order += reversed(turned) if number % 2 else turned
    return tuple(order)


@dataclass(frozen=True)
class Sitting:
    folder: Path
    plan: Plan

    @classmethod
    def begin(cls, profile: Profile, plan: Plan) -> "Sitting":
        name = datetime.now().strftime("%Y-%m-%d_%H%M%S")
        while (profile.folder / RECORDINGS / name).exists():
            name += "a"
        folder = profile.make_folder(RECORDINGS, name)
        write_json(folder / PLAN, plan)
        return cls(folder, plan)

    @classmethod
    def load(cls, folder: Path) -> "Sitting":
        return cls(folder, read_json(folder / PLAN, Plan, PLAN_FORMAT))

    def block_path(self, index: int) -> Path:
        return self.folder / f"{index + 1:02}-{self.plan.blocks[index]}.bdf"

    @contextlib.contextmanager
    def recording_block(self, index: int) -> Iterator[Path]:
        """Gives a path to write to. The block counts only once that has ended without an error."""
        part = self.block_path(index).with_suffix(".part")
        part.unlink(missing_ok=True)
        yield part
        part.replace(self.block_path(index))
        sync_folder(self.folder)

    def missing(self) -> list[int]:
        return [index for index in range(len(self.plan.blocks)) if not self.block_path(index).exists()]

    @property
    def has_a_block(self) -> bool:
        return len(self.missing()) < len(self.plan.blocks)

    def going_without(self, sites: Sequence[str]) -> "Sitting":
        return self._with(replace(self.plan, without=(*self.plan.without, *sites)))

    def set_aside(self) -> None:
        self._with(replace(self.plan, is_set_aside=True))

    def _with(self, plan: Plan) -> "Sitting":
        write_json(self.folder / PLAN, plan)
        return replace(self, plan=plan)

    def read_whole_block(self, index: int, path: Path | None = None) -> Block:
        path, plan = path or self.block_path(index), self.plan
        recording = open_recording(path, ReadOptions(sites=plan.sites))
        block = read_block(recording, plan.blocks[index], plan.used_sites, day=self.folder.name[:10])
        return replace(block, kind="cued" if plan.kind == "practice" else plan.kind)

    def read_block(self, index: int, path: Path | None = None) -> Block:
        """The part that is trained on."""
        return self.read_whole_block(index, path).between(self.plan.settle_seconds, math.inf)

    def read_blocks(self) -> list[Block]:
        missing = self.missing()
        return [self.read_block(index) for index in range(len(self.plan.blocks)) if index not in missing]


def sitting_folders(profile: Profile) -> list[Path]:
    """Oldest first."""
    return sorted(path.parent for path in (profile.folder / RECORDINGS).glob(f"*/{PLAN}"))


def _sittings(profile: Profile) -> list[Sitting]:
    return list(map(Sitting.load, sitting_folders(profile)))


def full_sittings(profile: Profile) -> list[Sitting]:
    """Those with tasks, oldest first."""
    return [each for each in _sittings(profile) if not each.plan.is_quick and not each.plan.is_lesson]


def lessons(profile: Profile, sites: Sequence[str]) -> list[Sitting]:
    """Everyday recordings and marked mistakes that have these sites, oldest first."""
    fitting = [each for each in _sittings(profile) if each.plan.is_lesson and each.plan.has_sites(sites)]
    return [each for each in fitting if each.has_a_block and not each.plan.is_set_aside]


def unfinished_sitting(profile: Profile) -> Sitting | None:
    """The latest that a wearer sat for, if it has no report yet. A false start does not hide it."""
    long = [
        each
        for each in _sittings(profile)
        if not each.plan.is_quick and each.plan.kind in ("cued", "everyday")
    ]
    latest = [*[each for each in long if each.has_a_block][-1:], *long[-1:]]
    return next((each for each in latest if not (each.folder / REPORT).exists()), None)
