"""Models that work for a new wearer after a minute of rest, and their leave-people-out figures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.base.arrays import Array
from edge.base.blocks import Block
from edge.engine.adapt import QUICK_SECONDS, standardise
from edge.engine.block_frames import frame_block
from edge.errors import EdgeError
from edge.features.extractor import Extractor, Feature
from edge.messages import TrainedOnOthers
from edge.model import Model
from edge.model.model import Starter
from edge.model.validation import Figures, Validation
from edge.model.verdicts import UNVERIFIED
from edge.recipes.recipe import Recipe
from training.classifier import Classifier, fit
from training.design import design_filters
from training.frames import FrameSet, join
from training.probability import Sigmoid, fit_sigmoid
from training.thresholds import fit_familiar, fit_thresholds
from training.train import assemble, frame_blocks

PEOPLE_FOLDS = 5


@dataclass(frozen=True)
class Newcomer:
    """A person as a starter meets them: the first minute of rest, and the rest in its units."""

    reference: Array
    frames: FrameSet


def as_newcomer(blocks: Sequence[Block], recipe: Recipe) -> Newcomer:
    """`blocks` begin with rest. No sample of its first minute is in `frames`."""
    seconds = min(QUICK_SECONDS, 2 * blocks[0].seconds / 3)
    reference = frame_block(blocks[0].between(0, seconds), recipe, design_filters(recipe)).features
    if not len(reference):
        raise EdgeError(f"The first rest in {blocks[0].name} has no usable window.")
    frames = frame_blocks([blocks[0].between(seconds, np.inf), *blocks[1:]], recipe)[0]
    offset, scale = standardise(reference)
    return Newcomer(
        (reference - offset) * scale, replace(frames, features=(frames.features - offset) * scale)
    )


def _spreads_above_rest(classifier: Classifier, person: Newcomer) -> Array:
    """Scores for rest and task, in spreads of the person's own resting scores."""
    own, scores = (
        np.diff(classifier.scores(part))[:, 0] for part in (person.reference, person.frames.features)
    )
    return np.outer((scores - own.mean()) / (own.std() + 1e-3), (-0.5, 0.5))


def _fit_people(recipe: Recipe, described: Sequence[Feature], people: Sequence[Newcomer]) -> Classifier:
    return fit(recipe.classifier, described, join([person.frames for person in people]))


def _held_out(recipe: Recipe, described: Sequence[Feature], people: Sequence[Newcomer]) -> Array:
    scores: dict[int, Array] = {}
    for fold in range(min(PEOPLE_FOLDS, len(people))):
        classifier = _fit_people(
            recipe, described, [p for n, p in enumerate(people) if n % PEOPLE_FOLDS != fold]
        )
        scores |= {
            n: _spreads_above_rest(classifier, people[n]) for n in range(fold, len(people), PEOPLE_FOLDS)
        }
    return np.vstack([scores[n] for n in range(len(people))])


def fit_starter(
    recipe: Recipe,
    sites: tuple[str, ...],
    people: Sequence[Newcomer],
    figures: Figures | None = None,
    credit: str | None = None,
) -> Model:
    """Where the task begins, and the thresholds, come from people whom the classifier had not seen."""
    described = Extractor(recipe, sites).features
    frames = join([person.frames for person in people])
    scores = _held_out(recipe, described, people)
    sigmoid = fit_sigmoid(scores, frames.classes, offset_penalty=0)
    slope = max(sigmoid.slope, 1e-3)
    owners = np.repeat(np.arange(len(people)), [len(person.frames) for person in people]) % PEOPLE_FOLDS
    return assemble(
        recipe,
        sites,
        frames,
        _fit_people(recipe, described, people),
        # The graph gives plain margins; the wearer's own rest sets their scale.
        Sigmoid(1.0, np.zeros(2)),
        levels_uv=np.ones(len(sites)),
        familiar=fit_familiar(frames, [(owners != fold, owners == fold) for fold in np.unique(owners)]),
        thresholds=fit_thresholds(recipe, frames, sigmoid(scores)),
        validation=Validation(UNVERIFIED, frames.labels, (TrainedOnOthers(),), figures, credit=credit),
        starter=Starter(slope, float(sigmoid.offsets[0] - sigmoid.offsets[1]) / slope),
    )
