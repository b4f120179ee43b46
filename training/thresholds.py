"""What the engine needs to decide, taken from frames that the classifier was not fitted on."""

import math
from collections.abc import Sequence

import numpy as np

from edge.base.arrays import Array
from edge.base.states import REST
from edge.decision.evidence import MAX_MARGIN, Levels, TaskEvidence, Threshold, log_odds_of
from edge.decision.onset import MIN_STEP_LOG_ODDS, OnsetEvidence
from edge.model.model import Familiar
from edge.recipes.recipe import Recipe
from training.classifier import balanced_accuracy
from training.frames import Fold, FrameSet

# A minute of rest cannot show how bad an hour gets, hence a floor and headroom.
MIN_THRESHOLD, MAX_THRESHOLD = 1.25, 6.0
THRESHOLD_HEADROOM = 1.25
# A model that gets a fifth of held-out frames wrong needs twice the evidence.
ERROR_PENALTY = 5.0
# Among hours of rest, the single worst moment would make the threshold unreachable.
STRETCH_SECONDS = 180.0
# The margin never rises above what this share of the task's own frames stay below.
STRONG_SHARE = 0.75
LOWEST_MARGIN = 1.0
DISTANCE_HEADROOM = 1.4
# The evidence that an onset needs: about 1.5 s of the clearest frames, since a jolt stays in view that long.
ONSET_THRESHOLD = 1.75
# A wearer whose rest varies by more than this share of the way to the task needs more.
STEADY_SPREAD_STEPS, SPREAD_PENALTY = 0.25, 2.2
# Everyday life raises the threshold above what it gathered, but so far only: the task must still get there.
# The headroom is wide, because a day is hundreds of times as long as what was recorded of it.
EVERYDAY_HEADROOM, MAX_EVERYDAY_FACTOR = 1.75, 2.0


def fit_thresholds(recipe: Recipe, frames: FrameSet, probabilities: Array) -> dict[str, Threshold]:
    """Without rest there is nothing for a task to rise from, so such a model goes by the level."""
    if recipe.decision == "onset" and frames.labels[0] == REST:
        tasks = enumerate(frames.labels[1:], start=1)
        return {task: _onset_threshold(frames, probabilities[:, n], frames.classes == n) for n, task in tasks}
    return _level_thresholds(frames, probabilities)


def _onset_threshold(frames: FrameSet, probabilities: Array, own: Array) -> Threshold:
    log_odds, rest = np.array(list(map(log_odds_of, probabilities.tolist()))), frames.classes == 0
    levels = Levels(float(log_odds[rest].mean()), float(log_odds[own].mean()), float(log_odds[rest].std()))
    spread_steps = levels.rest_spread / max(levels.task - levels.rest, MIN_STEP_LOG_ODDS)
    usual = ONSET_THRESHOLD * (1 + SPREAD_PENALTY * max(spread_steps - STEADY_SPREAD_STEPS, 0))
    evidence, peak = OnsetEvidence(levels, frames.hop_seconds), 0.0
    # Calm rest first, as in use: a decision that has only just started takes anything for idle.
    for probability in probabilities[rest & frames.cued].tolist():
        evidence.look(probability)
        evidence.learn(1.0)
    for block in np.unique(frames.blocks[~frames.cued]):
        evidence.clear()
        for probability in probabilities[frames.blocks == block].tolist():
            evidence.look(probability)
            peak = max(peak, evidence.add(1.0))
            evidence.learn(1.0)
    return Threshold(min(max(usual, EVERYDAY_HEADROOM * peak), MAX_EVERYDAY_FACTOR * usual), levels=levels)


def _level_thresholds(frames: FrameSet, probabilities: Array) -> dict[str, Threshold]:
    """For each task, more evidence than it gathered while the wearer did something else."""
    thresholds = {}
    for number, label in enumerate(frames.labels):
        if label == REST:
            continue
        own = frames.classes == number
        strong = log_odds_of(float(np.quantile(probabilities[own, number], STRONG_SHARE)))
        max_margin = min(max(strong, LOWEST_MARGIN), MAX_MARGIN)
        others = probabilities[~own, number]
        stretches = np.array_split(others, math.ceil(len(others) * frames.hop_seconds / STRETCH_SECONDS))
        peaks = [
            max(map(TaskEvidence(frames.hop_seconds, max_margin).add, part.tolist())) for part in stretches
        ]
        error = 1 - balanced_accuracy(own, probabilities.argmax(axis=1) == number)
        evidence = max(
            THRESHOLD_HEADROOM * float(np.median(peaks)), MIN_THRESHOLD * (1 + ERROR_PENALTY * error)
        )
        thresholds[label] = Threshold(min(evidence, MAX_THRESHOLD), max_margin)
    return thresholds


def _means_and_spread(frames: FrameSet) -> tuple[Array, Array]:
    groups = [frames.features[frames.classes == number] for number in range(len(frames.labels))]
    spread = np.sqrt(np.mean([group.var(axis=0) for group in groups], axis=0))
    means = np.array([group.mean(axis=0) for group in groups])
    # A feature that never varied would make any change infinitely strange.
    return means, np.maximum(spread, 1e-3 * np.abs(means).max(axis=0) + 1e-6)


def fit_familiar(frames: FrameSet, folds: Sequence[Fold]) -> Familiar:
    """The distance is the RMS of a frame's z-scores to the nearest label's mean."""
    means, spread = _means_and_spread(frames)
    distances = []
    for train, test in folds:
        scores = (frames.features[test][:, None] - _means_and_spread(frames[train])[0]) / spread
        distances.append(np.sqrt(np.square(scores).mean(axis=2).min(axis=1)))
    farthest = max(float(np.quantile(np.concatenate(distances), 0.98)), 1.5)
    return Familiar(tuple(map(tuple, means.tolist())), tuple(spread.tolist()), DISTANCE_HEADROOM * farthest)
