"""Turning a classifier's scores into probabilities that favour no label."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from edge.base.arrays import Array

# Minutes of calibration cannot justify more than 98% at the margin; a steeper curve would make
# a faint resemblance to a task count as much as the task itself.
MAX_SLOPE = 4.0
# Scores already come from balanced classes, so the offsets are held near zero.
OFFSET_PENALTY = 0.02


@dataclass(frozen=True)
class Sigmoid:
    """Platt's scaling (1999) for any number of labels: softmax(slope × scores + offsets)."""

    slope: float
    offsets: Array

    def __call__(self, scores: Array) -> Array:
        return softmax(self.slope * scores + self.offsets, axis=1)


def fit_sigmoid(held_out_scores: Array, classes: Array, *, offset_penalty: float = OFFSET_PENALTY) -> Sigmoid:
    """Every label weighs the same, however long it was recorded.

    The slope cannot be negative: where nothing is learned, held-out scores are often
    worse than chance, and turning them round would look like skill.
    """
    label_count = held_out_scores.shape[1]
    counts = np.bincount(classes, minlength=label_count)
    weights = 1 / (counts[classes] * label_count)
    doubt = 1 / (len(classes) / label_count + 2)
    targets = np.where(np.eye(label_count)[classes] > 0, 1 - doubt, doubt / (label_count - 1))

    def loss(values: Array) -> float:
        logs = log_softmax(values[0] * held_out_scores + values[1:], axis=1)
        return float(-weights @ (targets * logs).sum(axis=1) + offset_penalty * values[1:] @ values[1:])

    bounds = [(0.0, MAX_SLOPE), *[(None, None)] * label_count]
    best = minimize(loss, np.r_[1.0, np.zeros(label_count)], method="L-BFGS-B", bounds=bounds).x
    return Sigmoid(float(best[0]), best[1:])
