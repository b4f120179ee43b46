"""Training on what a profile has recorded."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

from edge.base.blocks import Block
from edge.base.states import REST
from edge.messages import Progress, WearerWasSimulated
from edge.model import Model
from edge.model.validation import Validation, Verdict
from edge.model.verdicts import GOOD, RANK, UNUSABLE, WEAK
from edge.profiles.course import Candidate, Course, Harm
from training.auto import train_named
from training.comparison import compare
from training.reports.calibration import calibration_report
from training.train import OnStep, Trained

# Each set that is tried costs a training, and flatters the winner a little more.
MAX_SETS_TRIED = 3


def train_course(course: Course, on_step: OnStep) -> Candidate:
    """Of several tasks, the model has the largest set that works. Nothing is written."""
    on_step(Progress("training"))
    sittings = course.load(course.sittings)
    blocks, is_known = [], []
    for sitting in sittings:
        own = [block.only(course.sites) for block in sitting.read_blocks() if block.label in course.labels]
        blocks += own
        is_known += [sitting.name not in course.on_trial for _ in own]
    trained = _narrow(train_named(blocks, course.recipe, on_step), blocks, course.recipe, on_step)
    mistakes = sum(block.kind == "mistake" for block in blocks)
    result = replace(trained.result, recordings=course.sittings, mistakes=mistakes)
    if any(each.plan.simulated for each in sittings):
        result = replace(result, simulated=True).warn(WearerWasSimulated())
    trained = trained.with_result(result)
    harm = _harm(course, trained.model, blocks, is_known, on_step)
    on_step(Progress("reporting"))
    return Candidate(
        trained.model, calibration_report(trained, f"profile {course.profile_name}").html(), harm
    )


def _harm(
    course: Course, model: Model, blocks: Sequence[Block], is_known: Sequence[bool], on_step: OnStep
) -> Harm | None:
    """Whether a model that has learned what is not the task is the worse for it."""
    card, is_relearned = model.card, course.old_recipe is not None
    if not is_relearned and all(is_known):
        return None
    if card.validation.verdict == UNUSABLE:
        return "unusable"
    if is_relearned and card.validation.dropped:
        return "misses"
    if all(is_known):
        return None
    on_step(Progress("comparing"))
    kept = [number for number, block in enumerate(blocks) if block.label in card.labels]
    return compare(
        [blocks[number].only(card.channels) for number in kept],
        [is_known[number] for number in kept],
        course.old_recipe or card.recipe,
        card.recipe,
    ).fault


def _is_at_least(verdict: Verdict, wanted: Verdict) -> bool:
    return RANK.index(verdict) >= RANK.index(wanted)


def _promising_sets(result: Validation, wanted: Verdict) -> Iterator[tuple[str, ...]]:
    """Rest with some tasks, of which every pair is at least `wanted`; the largest and clearest first."""
    accuracy = {
        frozenset(pair.labels): pair.balanced_accuracy
        for pair in result.pairs or ()
        if _is_at_least(pair.verdict, wanted)
    }
    tasks = [label for label in result.labels if label != REST]
    for size in range(len(tasks) - 1, 0, -1):
        worst = {
            labels: min(accuracy.get(frozenset(pair), 0) for pair in combinations(labels, 2))
            for labels in ((REST, *chosen) for chosen in combinations(tasks, size))
        }
        ranked = sorted((labels for labels in worst if worst[labels]), key=lambda labels: -worst[labels])
        yield from islice(ranked, MAX_SETS_TRIED)


def _narrow(whole: Trained, blocks: Sequence[Block], recipe: str, on_step: OnStep) -> Trained:
    result = whole.result
    for wanted in (GOOD, WEAK):
        if not result.pairs or _is_at_least(result.verdict, wanted):
            break
        for labels in _promising_sets(result, wanted):
            narrowed = train_named([block for block in blocks if block.label in labels], recipe, on_step)
            if _is_at_least(narrowed.result.verdict, wanted):
                dropped = tuple(label for label in result.labels if label not in labels)
                own = replace(narrowed.result, pairs=result.pairs, dropped=dropped)
                warning = "As the best of several sets of tasks, its figures flatter it a little."
                return narrowed.with_result(own.warn(warning))
    return whole
