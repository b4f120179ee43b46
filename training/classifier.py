"""Fitting a recipe's selection, scaler, PCA and classifier on training frames alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np
from scipy.ndimage import uniform_filter
from sklearn.decomposition import PCA
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC

from edge.base.arrays import Array
from edge.errors import EdgeError
from edge.features.extractor import Feature
from edge.recipes.recipe import ClassifierSpec
from training.decoys import with_decoys
from training.frames import Fold, FrameSet, block_folds
from training.network import GeneticNetwork
from training.selection import select_columns

# Neighbouring frames are nearly the same, and an SVM's cost grows with the square of their number.
MAX_FIT_FRAMES, MAX_SEARCH_FRAMES = 4000, 1000
SEARCH_FOLDS = 3
_DEGREES = {"quadratic": 2, "polynomial": 3}


@dataclass(frozen=True)
class Classifier:
    """A fitted pipeline on chosen columns, giving one uncalibrated score a label."""

    columns: Array
    pipeline: Pipeline
    label_count: int

    def scores(self, features: Array) -> Array:
        """Shape (frames, labels). For an SVM, half a label's worst margin against any other."""
        raw = self.pipeline.decision_function(features[:, self.columns])
        if isinstance(self.pipeline[-1], GeneticNetwork):
            return raw
        if self.label_count == 2:
            raw = np.column_stack([raw, -raw])  # As ONNX gives it.
        return (raw @ duel_matrix(self.label_count)).reshape(len(raw), self.label_count, -1).min(axis=2)


def duel_matrix(label_count: int) -> Array:
    """Maps an SVM's one-against-one margins to each label's half margin against each other label."""
    if label_count == 2:
        return np.eye(2)[::-1] / 2
    pairs = list(combinations(range(label_count), 2))
    duels = [(own, other) for own in range(label_count) for other in range(label_count) if other != own]
    return np.array([[(pair == duel) - (pair == duel[::-1]) for duel in duels] for pair in pairs]) / 2


def balanced_accuracy(classes: Array, predicted: Array) -> float:
    return float(np.mean([np.mean(predicted[classes == number] == number) for number in np.unique(classes)]))


def fit(spec: ClassifierSpec, described: Sequence[Feature], frames: FrameSet) -> Classifier:
    if spec.kind == "svm" and len(spec.c) * len(spec.gamma) > 1:
        row, column = _best_cell(spec, described, frames)
        spec = replace(spec, c=(spec.c[row],), gamma=(spec.gamma[column],))
    frames = with_decoys(frames[:: -(-len(frames) // MAX_FIT_FRAMES)], described, spec.decoys)
    columns, steps, reduced = _fit_transforms(spec, described, frames)
    if spec.kind == "network":
        last = GeneticNetwork(spec.hidden_units, spec.generations)
    else:
        last = _svm(spec, spec.c[0], spec.gamma[0], reduced)
    last.fit(reduced, frames.classes)
    return Classifier(columns, Pipeline([*steps.steps, ("classifier", last)]), len(frames.labels))


def _best_cell(spec: ClassifierSpec, described: Sequence[Feature], frames: FrameSet) -> tuple[int, int]:
    """Few frames leave many cells tied, so each is averaged with its neighbours: a plateau beats a spike."""
    frames = frames[:: -(-len(frames) // MAX_SEARCH_FRAMES)]
    try:
        folds = block_folds(frames, SEARCH_FOLDS)
    except EdgeError:
        # Too little is left to split again.
        return len(spec.c) // 2, (len(spec.gamma) - 1) // 2
    grid = search_grid(spec, described, frames, folds)
    row, column = np.unravel_index((grid + uniform_filter(grid, 3, mode="nearest")).argmax(), grid.shape)
    return int(row), int(column)


def search_grid(
    spec: ClassifierSpec, described: Sequence[Feature], frames: FrameSet, folds: Sequence[Fold]
) -> Array:
    """Held-out balanced accuracy, shape (c, gamma)."""
    predicted = np.zeros((len(spec.c), len(spec.gamma), len(frames)), dtype=int)
    for train, test in folds:
        columns, steps, reduced = _fit_transforms(spec, described, frames[train])
        held = steps.transform(frames.features[test][:, columns])
        for (row, c), (column, gamma) in product(enumerate(spec.c), enumerate(spec.gamma)):
            svm = _svm(spec, c, gamma, reduced).fit(reduced, frames.classes[train])
            predicted[row, column, test] = svm.predict(held)
    return np.array([[balanced_accuracy(frames.classes, cell) for cell in row] for row in predicted])


def _fit_transforms(
    spec: ClassifierSpec, described: Sequence[Feature], frames: FrameSet
) -> tuple[Array, Pipeline, Array]:
    columns = select_columns(spec.select, described, frames)
    scaler = MinMaxScaler() if spec.scaler == "minmax" else StandardScaler(with_std=spec.scaler == "standard")
    steps = Pipeline([("scaler", scaler)])
    if spec.pca_components:
        steps.steps.append(
            ("pca", PCA(min(spec.pca_components, len(columns), len(frames)), svd_solver="full"))
        )
    with np.errstate(invalid="ignore"):
        return columns, steps, steps.fit_transform(frames.features[:, columns])


def _svm(spec: ClassifierSpec, c: float, gamma: float, reduced: Array) -> SVC:
    return SVC(
        C=c,
        kernel="poly" if spec.kernel in _DEGREES else spec.kernel,
        degree=_DEGREES.get(spec.kernel, 3),
        coef0=1.0,
        gamma=gamma / max(float(reduced.var(axis=0).sum()), 1e-6),
        class_weight="balanced",
        decision_function_shape="ovo",
    )
