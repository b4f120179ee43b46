"""Ways to hold signal out, and the figures that they give."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from edge.base.blocks import Block
from edge.base.states import REST
from edge.decision.attempts import Switching, join_switching
from edge.errors import EdgeError
from edge.features.extractor import Extractor
from edge.recipes.recipe import Recipe, load_recipe
from training.auto import AUTO, View, candidate_views, nested_trial
from training.classifier import balanced_accuracy, fit
from training.evaluation.people import Person
from training.frames import Fold, FrameSet, block_folds, day_folds, forward_folds, join
from training.probability import fit_sigmoid
from training.starter import as_newcomer
from training.validation import INNER_FOLDS, Trial, area_under_curve, held_out_scores, steadied, try_switch

WITHIN_PERSON: dict[str, Callable[[FrameSet], list[Fold]]] = {
    "blocked": block_folds,
    "forward": forward_folds,
    "days": day_folds,
}
PEOPLE = "people"
PROTOCOLS = (*WITHIN_PERSON, PEOPLE)
MIN_PEOPLE, PEOPLE_FOLDS = 4, 6
NEEDS = {
    "blocked": "more signal of each task",
    "forward": "more signal of each task",
    "days": "a profile with every task on two or more days",
    PEOPLE: f"{MIN_PEOPLE} or more people with rest and the same tasks, and a named recipe",
}
_RESAMPLES = 2000

Figures = dict[str, Any]


def _figures(trial: Trial) -> Figures:
    return {
        "balanced_accuracy": balanced_accuracy(trial.classes, trial.probabilities.argmax(axis=1)),
        "auc": area_under_curve(trial.classes, trial.probabilities),
        "attempts": trial.switching.attempts,
        "delays_seconds": list(trial.switching.delays_seconds),
        "false_activations": trial.switching.false_activations,
        "rest_seconds": trial.switching.rest_seconds,
    }


def _views(blocks: Sequence[Block], recipe: str) -> list[View]:
    return candidate_views(blocks) if recipe == AUTO else [View.of(blocks, load_recipe(recipe))]


def _control_accuracy(views: Sequence[View], protocol: str) -> float | None:
    with contextlib.suppress(EdgeError):
        if views and (folds := WITHIN_PERSON[protocol](views[0].frames)):
            with contextlib.suppress(EdgeError):
                return _figures(nested_trial(views, folds))["balanced_accuracy"]
            # Too short to fit probabilities inside a fold, which an accuracy can do without.
            return views[0].accuracy(folds)
    return None


def evaluate_person(person: Person, recipe: str, protocols: Sequence[str]) -> dict[str, Figures]:
    """Figures for each protocol that this person's recordings allow. Raises if there are no usable frames."""
    views, controls, found = _views(person.blocks, recipe), [], {}
    with contextlib.suppress(EdgeError):
        if control := person.control():
            controls = _views(control, recipe)
    for protocol in protocols:
        # Too little signal for one protocol leaves the others.
        with contextlib.suppress(EdgeError):
            if folds := WITHIN_PERSON[protocol](views[0].frames):
                figures = _figures(nested_trial(views, folds))
                found[protocol] = {
                    "person": person.name,
                    "control": _control_accuracy(controls, protocol),
                } | figures
    return found


def standardised(blocks: Sequence[Block], recipe: Recipe) -> FrameSet | None:
    """A person's frames in units of their own first rest, which is itself left out."""
    with contextlib.suppress(EdgeError):
        ordered = sorted(blocks, key=lambda block: (block.label != REST, block.label))
        if ordered and ordered[0].label == REST:
            return as_newcomer(ordered, recipe).frames
    return None


def evaluate_strangers(
    recipe: Recipe, sites: Sequence[str], people: Sequence[FrameSet], fold: int
) -> dict[int, Figures]:
    """Every PEOPLE_FOLDS-th person from `fold` on, by number, with a model of all the others."""
    described = Extractor(recipe, sites).features
    others = [frames for n, frames in enumerate(people) if n % PEOPLE_FOLDS != fold]
    train = join(others)
    groups = np.repeat(np.arange(len(others)) % INNER_FOLDS, list(map(len, others)))
    inner = held_out_scores(
        recipe.classifier, described, train, [(groups != n, groups == n) for n in set(groups)]
    )
    sigmoid, classifier = fit_sigmoid(inner, train.classes), fit(recipe.classifier, described, train)
    found = {}
    for number in range(fold, len(people), PEOPLE_FOLDS):
        test = people[number]
        probabilities = sigmoid(classifier.scores(test.features))
        switching = try_switch(recipe, train, sigmoid(inner), test, probabilities)
        found[number] = _figures(Trial(test.classes, steadied(recipe, test, probabilities), switching))
    return found


def with_interval(values: Sequence[float | None]) -> dict[str, Any]:
    """The mean over people, and its 95% bootstrap interval where there are three or more."""
    known = np.array([value for value in values if value is not None])
    if len(known) < 3:
        return {"mean": round(float(known.mean()), 3) if len(known) else None, "interval": None}
    means = np.random.default_rng(0).choice(known, (_RESAMPLES, len(known))).mean(axis=1)
    return {
        "mean": round(float(known.mean()), 3),
        "interval": np.quantile(means, (0.025, 0.975)).round(3).tolist(),
    }


def _switching_of(person: Figures) -> Switching:
    return Switching(
        person["attempts"],
        tuple(person["delays_seconds"]),
        person["false_activations"],
        person["rest_seconds"],
    )


def summarise(people: Sequence[Figures]) -> Figures:
    whole = join_switching([_switching_of(person) for person in people])
    delay_seconds, false_per_hour = whole.median_delay_seconds, whole.false_per_hour
    return {
        "people": len(people),
        **{key: with_interval([p[key] for p in people]) for key in ("balanced_accuracy", "auc", "control")},
        "hit_rate": round(whole.hit_rate, 2),
        "median_delay_seconds": None if delay_seconds is None else round(delay_seconds, 1),
        "false_activations_per_hour": None if false_per_hour is None else round(false_per_hour, 1),
        "rest_hours": round(whole.rest_seconds / 3600, 3),
        "by_person": list(people),
    }
