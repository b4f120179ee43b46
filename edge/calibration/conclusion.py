"""From a recorded sitting to a model in use: the rules, for a terminal and for the page alike."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from edge import messages
from edge.calibration.session import Wearer
from edge.daemon.client import use_profile
from edge.daemon.settings import load_settings
from edge.errors import EdgeError
from edge.messages.kind import Message
from edge.model.validation import Validation
from edge.model.verdicts import UNUSABLE, explain
from edge.profiles.course import Candidate, Course, calibration_course, learning_course
from edge.profiles.profile import Profile
from edge.profiles.quick import Recentring
from edge.profiles.sitting import REPORT, Sitting
from edge.profiles.writer import Writer, writing

_HARMS = {
    "unusable": "be unusable",
    "misses": "miss too many attempts",
    "slower": "take much longer to fire",
    "false_activations": "fire by mistake more often",
}


@dataclass(frozen=True)
class Outcome:
    result: Validation
    # None for a quick calibration.
    report: Path | None = None
    # Why the profile stays as it was; None if it holds the new model.
    refusal: Message | None = None
    notes: tuple[Message, ...] = ()

    @property
    def is_explained(self) -> bool:
        """False where the verdict is not new: a quick calibration validates nothing."""
        return self.report is not None or messages.TrainedOnOthers() in self.result.warnings

    @property
    def lines(self) -> list[Message]:
        if self.is_explained:
            return [*explain(self.result).lines, *self.notes]
        warnings = (messages.joined("Warning:", warning) for warning in self.result.warnings)
        return ["The model is re-centred on today's rest.", *warnings]

    @property
    def offers_everyday(self) -> bool:
        figures = self.result.figures
        return bool(self.report and not self.refusal and figures and not figures.everyday_seconds)


@dataclass(frozen=True)
class Conclusion:
    wearer: Wearer
    train: Callable[[Course], Candidate]
    # The last moment to stop: it raises, or from then on the result is stored.
    last_chance: Callable[[], None] = lambda: None

    def adjust(self, recentring: Recentring, sitting: Sitting) -> Outcome:
        adjusted = recentring.work_out(sitting.read_blocks(), simulated=sitting.plan.simulated)
        self.last_chance()
        recentring.store(adjusted, sitting.plan.number)
        return Outcome(adjusted.card.validation)

    def conclude(self, sitting: Sitting) -> Outcome:
        """Train on a calibration or an everyday recording that has all its blocks."""
        if sitting.plan.kind == "everyday":
            return self.learn(reported=sitting)
        course = calibration_course(self._profile, self.wearer.model, sitting)
        candidate = first_try = self.train(course)
        if first_try.harm:
            # The wearer has sat for it, so it is not lost to a lesson.
            candidate = self.train(course.without_trial())
        notes, refusal = _notes(course), None
        with self._storing() as writer:
            if candidate.model.card.validation.verdict == UNUSABLE:
                refusal = f"The calibration is unusable, so profile {self._profile.name} stays as it was."
            else:
                writer.install_calibration(candidate.model, sitting)
                if first_try.harm:
                    notes.append(self._set_aside(writer, course, first_try))
            # Only now, so that after a full disk or a kill the same blocks train again.
            writer.finish(sitting, candidate.report_html.encode(errors="replace"))
        return Outcome(candidate.model.card.validation, sitting.folder / REPORT, refusal, tuple(notes))

    def learn(self, *, with_practice: bool = False, reported: Sitting | None = None) -> Outcome:
        """The report goes beside `reported`, or else the newest sitting that is learned from."""
        current = self._profile.current()
        course = learning_course(self._profile, current.model, with_practice=with_practice)
        reported = reported or course.load(course.sittings)[-1]
        candidate, refusal = self.train(course), None
        stays = f"Profile {self._profile.name} stays as it was."
        with self._storing() as writer:
            if candidate.harm and course.on_trial:
                refusal = messages.joined(self._set_aside(writer, course, candidate), stays)
            elif candidate.harm:
                refusal = f"Trained again, the model would {_HARMS[candidate.harm]}. {stays}"
            else:
                writer.install_learned(candidate.model, current.digest)
            writer.finish(reported, candidate.report_html.encode(errors="replace"))
        result = candidate.model.card.validation
        return Outcome(result, reported.folder / REPORT, refusal, tuple(_notes(course)))

    @property
    def _profile(self) -> Profile:
        return self.wearer.profile

    @contextlib.contextmanager
    def _storing(self) -> Iterator[Writer]:
        self.last_chance()
        with writing(self._profile) as writer:
            yield writer

    def _set_aside(self, writer: Writer, course: Course, candidate: Candidate) -> Message:
        """Otherwise one bad lesson would spoil all later learning."""
        assert candidate.harm is not None
        for sitting in course.load(course.on_trial):
            writer.set_aside(sitting)
        return messages.LessonSetAside(self._profile.name, _HARMS[candidate.harm])


def _notes(course: Course) -> list[Message]:
    return [f"Old recordings that there was no room for: {course.left_out}."] if course.left_out else []


@dataclass(frozen=True)
class Handover:
    """What the switch follows after a calibration."""

    # `now`, `at_start` of the daemon, or `not`.
    is_used: Literal["now", "at_start", "not"]
    # The profile that it followed before, or still does. Empty for the config's model.path.
    before: str
    # That profile is someone else's, who may rely on it.
    is_anothers: bool


def put_to_use(wearer: Wearer, may_take_over_from: Callable[[str], bool]) -> Handover:
    """Another wearer's switch is not taken unasked, and a choice made during the calibration stands."""
    config, name = wearer.config, wearer.profile.name
    if config is None:
        raise EdgeError("A simulated wearer's model is for `edge run --simulate` alone.")
    before = load_settings(config).profile
    is_anothers = before not in ("", name) and Profile(config.state_folder, before).model_path.exists()
    was_chosen_meanwhile = before not in (name, wearer.profile_in_use)
    if was_chosen_meanwhile or (is_anothers and not may_take_over_from(before)):
        return Handover("not", before, is_anothers)
    return Handover("now" if use_profile(config, name) else "at_start", before, is_anothers)
