"""What the engine needs to decide, taken from frames that the classifier was not fitted on."""

from collections.abc import Sequence

import numpy as np

from edge.arrays import Array
from edge.decision import Decider, evidence_rate
from edge.model import Familiar
from edge.states import REST
from training.frames import Fold, FrameSet

# A minute of rest cannot show how bad an hour gets, hence a floor and headroom.
MIN_THRESHOLD, MAX_THRESHOLD = 3.0, 12.0
THRESHOLD_HEADROOM = 1.25
DISTANCE_HEADROOM = 1.4


def fit_thresholds(frames: FrameSet, probabilities: Array) -> dict[str, float]:
    """For each task, more evidence than it ever gathered while the wearer did something else."""
    thresholds = {}
    for number, label in enumerate(frames.labels):
        if label == REST:
            continue
        total = peak = 0.0
        for probability in probabilities[frames.classes != number, number]:
            total = max(total + frames.hop_seconds * evidence_rate(label, probability), 0.0)
            peak = max(peak, total)
        thresholds[label] = float(np.clip(THRESHOLD_HEADROOM * peak, MIN_THRESHOLD, MAX_THRESHOLD))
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


def activations(
    frames: FrameSet, probabilities: Array, thresholds: dict[str, float]
) -> list[tuple[float, str]]:
    """Seconds from the first frame, and label, of each activation in one stretch of frames."""
    decider = Decider(frames.labels, thresholds, frames.hop_seconds)
    return [
        (float(t - frames.times[0]), decider.state)
        for t, row in zip(frames.times, probabilities.tolist(), strict=True)
        if decider.step(dict(zip(frames.labels, row, strict=True)))
    ]
