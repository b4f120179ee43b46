"""One calibration on disk: its plan, and a recording for each block that is finished."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from edge.base.blocks import Block
from edge.base.schema import require
from edge.base.states import clean_label
from edge.base.storage import read_json, write_json
from edge.profiles.profile import RECORDINGS, Profile
from edge.sources.files import open_recording
from edge.sources.files.labelled import read_block
from edge.sources.files.recording import ReadOptions

PLAN_FORMAT = 1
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

    def __post_init__(self) -> None:
        require(
            bool(self.blocks) and all(clean_label(task) == task for task in self.blocks), "it has no blocks."
        )

    @property
    def is_quick(self) -> bool:
        return len(self.blocks) == 1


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

    def missing(self) -> list[int]:
        return [index for index in range(len(self.plan.blocks)) if not self.block_path(index).exists()]

    def read_block(self, index: int, path: Path | None = None) -> Block:
        path, plan = path or self.block_path(index), self.plan
        recording = open_recording(path, ReadOptions(sites=plan.sites))
        block = read_block(recording, plan.blocks[index], plan.sites, day=self.folder.name[:10])
        return block.between(plan.settle_seconds, math.inf)

    def read_blocks(self) -> list[Block]:
        missing = self.missing()
        return [self.read_block(index) for index in range(len(self.plan.blocks)) if index not in missing]


def sitting_folders(profile: Profile) -> list[Path]:
    """Oldest first."""
    return sorted(path.parent for path in (profile.folder / RECORDINGS).glob(f"*/{PLAN}"))


def full_sittings(profile: Profile) -> list[Sitting]:
    """Those with tasks, oldest first."""
    return [sitting for sitting in map(Sitting.load, sitting_folders(profile)) if not sitting.plan.is_quick]


def unfinished_sitting(profile: Profile) -> Sitting | None:
    """The latest one, if it has no report yet."""
    return next((s for s in full_sittings(profile)[-1:] if not (s.folder / REPORT).exists()), None)
