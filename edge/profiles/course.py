"""Which of a profile's sittings a training takes, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from edge import messages
from edge.base.blocks import MAX_BLOCKS
from edge.errors import EdgeError
from edge.messages.kind import Kind, Message
from edge.model import Model
from edge.profiles.profile import RECORDINGS, Profile
from edge.profiles.sitting import Sitting, full_sittings, lessons, sittings_behind
from edge.recipes.recipe import Recipe

# How new lessons can make a model worse.
Harm = Literal["unusable", "misses", "slower", "false_activations"]


@dataclass(frozen=True)
class Course:
    """It is plain data, so that another process can train on it."""

    profile_folder: str
    sittings: tuple[str, ...]
    labels: tuple[str, ...]
    sites: tuple[str, ...]
    recipe: str
    # Those of `sittings` that no model has learned from yet, and that must do no harm.
    on_trial: tuple[str, ...] = ()
    # That of the model which they are to improve.
    old_recipe: Recipe | None = None
    # How many old sittings there was no room for.
    left_out: int = 0

    @property
    def profile_name(self) -> str:
        return Path(self.profile_folder).name

    def load(self, names: Sequence[str]) -> list[Sitting]:
        return [Sitting.load(Path(self.profile_folder, RECORDINGS, name)) for name in names]

    def without_trial(self) -> "Course":
        sittings = tuple(name for name in self.sittings if name not in self.on_trial)
        return replace(self, sittings=sittings, on_trial=())


@dataclass(frozen=True)
class Candidate:
    """A trained model that no profile holds yet."""

    model: Model
    report_html: str
    harm: Harm | None


class Finished(Kind):
    """A `Candidate` on its way from the process that has trained it."""

    model_base64: str
    report_html: str
    harm: Harm | None


class Failed(Kind):
    reason: Message


def task_sittings_behind(profile: Profile, model: Model | None) -> list[Sitting]:
    """Those whose tasks the model was trained on. It cannot learn anything more without them."""
    behind = sittings_behind(profile, model)
    found = [each for each in behind if not each.plan.is_lesson and not each.plan.is_set_aside]
    if not found:
        raise EdgeError(messages.NoTaskRecordings(profile.name))
    return found


def calibration_course(profile: Profile, model: Model | None, sitting: Sitting) -> Course:
    """One that adds to earlier sittings takes the lessons of life too."""
    plan = sitting.plan
    earlier = [each for each in full_sittings(profile) if each.name in plan.adds_to]
    life = _lessons_for(sitting, plan.used_sites) if earlier else []
    course = Course(str(profile.folder), (), plan.blocks, plan.used_sites, plan.recipe)
    return _fill(course, [*earlier, sitting], life, model)


def learning_course(profile: Profile, model: Model | None, *, with_practice: bool) -> Course:
    """The model's own blocks again, with all that life has taught."""
    own = task_sittings_behind(profile, model)
    assert model is not None
    card = model.card
    life = _lessons_for(own[-1], card.channels)
    if with_practice:
        life.append(_new_practice(profile, card.channels, own))
    has_lost_a_lesson = len(card.validation.recordings or ()) > len(own)
    if not life and not has_lost_a_lesson:
        raise EdgeError(messages.NothingToLearn(profile.name))
    course = Course(
        str(profile.folder), (), card.labels, card.channels, own[-1].plan.recipe, old_recipe=card.recipe
    )
    return _fill(course, own, life, model)


def _lessons_for(tasks: Sitting, sites: Sequence[str]) -> list[Sitting]:
    """Real and simulated signal are never trained on together."""
    return [each for each in lessons(tasks.profile, sites) if each.plan.simulated == tasks.plan.simulated]


def _new_practice(profile: Profile, sites: Sequence[str], known: Sequence[Sitting]) -> Sitting:
    practices = [each for each in full_sittings(profile) if each.plan.kind == "practice"]
    # Block 1 is the first attempt.
    fitting = [each for each in practices if each.plan.has_sites(sites) and 1 not in each.missing()]
    if not fitting or fitting[-1] in known:
        raise EdgeError(messages.NoNewPractice(profile.name))
    return fitting[-1]


def _fill(course: Course, tasks: Sequence[Sitting], life: Sequence[Sitting], model: Model | None) -> Course:
    """Beyond the limit of blocks, the oldest make room. The newest calibration always stays."""
    *older_tasks, newest_tasks = tasks
    taken, room = [newest_tasks], MAX_BLOCKS - newest_tasks.block_count
    for sitting in sorted([*older_tasks, *life], key=lambda each: each.order, reverse=True):
        if sitting.block_count <= room:
            taken.append(sitting)
            room -= sitting.block_count
    taken.sort(key=lambda each: each.order)
    known = (model and model.card.validation.recordings) or ()
    return replace(
        course,
        sittings=tuple(each.name for each in taken),
        on_trial=tuple(each.name for each in taken if each in life and each.name not in known),
        left_out=len(tasks) + len(life) - len(taken),
    )
