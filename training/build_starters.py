"""`python -m training.build_starters EEGMAT_FOLDER MODELS_FOLDER` rebuilds the starters and their figures."""

import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from edge.base.arrays import Chunk
from edge.base.blocks import Block
from edge.base.storage import write_atomically
from edge.decision.attempts import Activation, Switching, join_switching, score_turn
from edge.engine import Engine, Frame
from edge.engine.adapt import QUICK_SECONDS, adapt
from edge.engine.gaps import longest_gap_samples
from edge.model import Model
from edge.model.validation import Figures
from edge.recipes.recipe import Recipe, load_recipe
from training import eegmat
from training.starter import as_newcomer, fit_starter

STARTERS = {"four": ("F8", "F3", "O2", "Fp1"), "forehead": ("Fp1", "Fp2")}
FOLDS = 8


@dataclass(frozen=True)
class Meeting:
    """How a starter fared with one person whom it had not seen."""

    accuracy: float
    switching: Switching
    control: float | None = None


def _meet(model: Model, rest: Block, task: Block) -> Meeting:
    """Adapt on the first minute of rest; then the engine gets the other rest and, after a gap, the task."""
    adapted = adapt(model, [rest.between(0, QUICK_SECONDS)])
    engine = Engine(adapted, rest.rate_hz)
    later = rest.between(QUICK_SECONDS, np.inf)
    resting = [frame for chunk in later.chunks for frame in engine.push(*chunk)]
    # The two recordings are not continuous, so the gap must be too long to fill.
    filled_samples = longest_gap_samples(rest.rate_hz)
    began_seconds = later.seconds + filled_samples / rest.rate_hz
    chunks = [Chunk(task.chunks[0].samples, filled_samples + 1), *task.chunks[1:]]
    working = [frame for chunk in chunks for frame in engine.push(*chunk) if frame.t > began_seconds + 1e-6]
    right = [
        np.mean([frame.probabilities[label] > 0.5 if frame.probabilities else 0.5 for frame in frames])
        for label, frames in ((rest.label, resting), (task.label, working))
    ]
    turns = [
        score_turn(rest.label, later.seconds, _activations(resting, 0)),
        score_turn(task.label, task.seconds, _activations(working, began_seconds)),
    ]
    return Meeting(float(np.mean(right)), join_switching(turns))


def _activations(frames: Sequence[Frame], began_seconds: float) -> list[Activation]:
    return [Activation(frame.t - began_seconds, frame.state) for frame in frames if frame.activated]


def _try_fold(recipe: Recipe, people: Sequence[list[Block]], fold: int) -> list[Meeting]:
    others = [as_newcomer(person, recipe) for n, person in enumerate(people) if n % FOLDS != fold]
    model = fit_starter(recipe, people[0][0].sites, others)
    results = []
    for rest, task in people[fold::FOLDS]:
        result = _meet(model, rest, task)
        # The control: the last minute of rest poses as the task.
        if rest.seconds > 2.5 * QUICK_SECONDS:
            late = replace(rest.between(rest.seconds - 60, np.inf), label=eegmat.TASK)
            result = replace(result, control=_meet(model, rest.between(0, rest.seconds - 60), late).accuracy)
        results.append(result)
    return results


def _figures(results: Sequence[Meeting]) -> Figures:
    whole = join_switching([result.switching for result in results])
    delay = whole.median_delay_seconds
    return Figures(
        protocol="people whom it had not seen",
        balanced_accuracy=round(float(np.mean([result.accuracy for result in results])), 3),
        attempts=whole.attempts,
        hit_rate=round(whole.hit_rate, 2),
        median_delay_seconds=None if delay is None else round(delay, 1),
        false_activations=whole.false_activations,
        rest_seconds=round(whole.rest_seconds),
        control=round(float(np.mean([each.control for each in results if each.control is not None])), 3),
    )


def main(data_folder: Path, models_folder: Path) -> None:
    recipe = load_recipe(str(models_folder / "starter.toml"))
    rows = [
        "| file | sites | balanced accuracy | control | caught | median delay | false activations |",
        "|---|---|---|---|---|---|---|",
    ]
    for name, sites in STARTERS.items():
        people = [eegmat.read_person(path, sites) for path in eegmat.find_people(data_folder)]
        folds = Parallel(-1)(delayed(_try_fold)(recipe, people, fold) for fold in range(FOLDS))
        got = _figures([result for fold in folds for result in fold])
        model = fit_starter(
            recipe, sites, [as_newcomer(person, recipe) for person in people], got, eegmat.CREDIT
        )
        model.save(models_folder / f"{name}.onnx")
        rows.append(
            f"| `{name}.onnx` | {', '.join(sites)} | {got.balanced_accuracy:.2f} | {got.control:.2f} "
            f"| {round(got.hit_rate * len(people))} of {len(people)} | {got.median_delay_seconds} s "
            f"| {got.false_activations} in {got.rest_seconds / 60:.0f} min |"
        )
        print(rows[-1])
    card = models_folder / "README.md"
    write_atomically(
        card, re.sub(r"(?m)(^\|.*\n)+", "\n".join(rows) + "\n", card.read_text(), count=1).encode()
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
