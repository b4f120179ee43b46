"""The papers' analyses. Each gives one person's held-out balanced accuracy for a number of settings."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from edge.base.blocks import Block
from edge.errors import EdgeError
from edge.recipes.recipe import Recipe
from training.auto import View
from training.classifier import balanced_accuracy, fit, search_grid
from training.frames import Fold, block_folds
from training.selection import separation

PCA_SIZES = (2, 4, 8, 16, 32, 64)
SITE_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
GRID_C = tuple(2.0**power for power in range(-4, 7, 2))
GRID_GAMMA = tuple(2.0**power for power in range(-6, 5, 2))

Accuracies = dict[str, float]


class Analyst:
    """One person, one recipe and one set of blocked folds."""

    def __init__(self, blocks: Sequence[Block], recipe: Recipe) -> None:
        spec = recipe.classifier
        # One setting is varied at a time, so a search or a network gives way to a plain SVM.
        if spec.kind == "network" or len(spec.c) * len(spec.gamma) > 1:
            recipe = replace(recipe, classifier=replace(spec, kind="svm", c=(1.0,), gamma=(1.0,)))
        self._blocks, self.view = blocks, View.of(blocks, recipe)
        self._folds = block_folds(self.view.frames)
        self._sites = blocks[0].sites
        self._site_views: dict[tuple[str, ...], View] = {self._sites: self.view}

    def _with_features(self, keep: Sequence[bool]) -> View:
        columns, view = np.flatnonzero(keep), self.view
        return View(
            view.recipe, [view.described[n] for n in columns.tolist()], view.frames.with_columns(columns)
        )

    def _on_sites(self, chosen: Sequence[str]) -> tuple[View, list[Fold]]:
        sites, recipe = tuple(site for site in self._sites if site in chosen), self.view.recipe
        if recipe.reference == "recorded" and all(len(f.sites) == 1 for f in self.view.described):
            return self._with_features([f.sites[0] in sites for f in self.view.described]), self._folds
        # These features mix the sites, so the others have to be gone before they are computed.
        if sites not in self._site_views:
            self._site_views[sites] = View.of([block.only(sites) for block in self._blocks], recipe)
        view = self._site_views[sites]
        return view, view.frames.like(self.view.frames, self._folds)

    def channels(self) -> Accuracies:
        found = {}
        for site in self._sites:
            with contextlib.suppress(EdgeError):
                view, folds = self._on_sites([site])
                found[site] = view.accuracy(_usable(view, folds))
        return found

    def channel_count(self) -> Accuracies:
        """Each fold ranks the sites on its own training frames, by their features' mean F."""
        rankings, found = [], {}
        for rows, _ in self._folds:
            ratios = separation(self.view.frames[rows])[0]
            merits = {s: ratios[[s in f.sites for f in self.view.described]].sum() for s in self._sites}
            counts = {s: max(sum(s in f.sites for f in self.view.described), 1) for s in self._sites}
            rankings.append(sorted(self._sites, key=lambda site: -merits[site] / counts[site]))
        for count in (*(count for count in SITE_COUNTS if count < len(self._sites)), len(self._sites)):
            with contextlib.suppress(EdgeError):
                classes, predicted = [], []
                for number, ranking in enumerate(rankings):
                    view, folds = self._on_sites(ranking[:count])
                    train, test = (view.frames[rows] for rows in _usable(view, folds[number : number + 1])[0])
                    classes.append(test.classes)
                    scores = fit(view.recipe.classifier, view.described, train).scores(test.features)
                    predicted.append(scores.argmax(axis=1))
                found[str(count)] = balanced_accuracy(np.concatenate(classes), np.concatenate(predicted))
        return found

    def pca(self) -> Accuracies:
        view, size, found = self.view, len(self.view.described), {}
        for count in (*(count for count in PCA_SIZES if count < size), 0):
            recipe = replace(view.recipe, classifier=replace(view.recipe.classifier, pca_components=count))
            found[str(count or "none")] = replace(view, recipe=recipe).accuracy(self._folds)
        return found

    def families(self) -> Accuracies:
        described = self.view.described
        return {
            family: self._with_features([f.family == family for f in described]).accuracy(self._folds)
            for family in dict.fromkeys(f.family for f in described if not f.vote_only)
        } | {"all": self.view.accuracy(self._folds)}

    def grid(self) -> Accuracies:
        spec = replace(self.view.recipe.classifier, kernel="rbf", c=GRID_C, gamma=GRID_GAMMA)
        cells = search_grid(spec, self.view.described, self.view.frames, self._folds).ravel().tolist()
        return dict(zip((f"C {c:g}, gamma {g:g}" for c in GRID_C for g in GRID_GAMMA), cells, strict=True))

    def pairs(self) -> Accuracies:
        found = {}
        for labels in combinations(self.view.frames.labels, 2):
            pair = replace(self.view, frames=self.view.frames.only(labels))
            found[" against ".join(labels)] = pair.accuracy(block_folds(pair.frames))
        return found


def _usable(view: View, folds: Sequence[Fold]) -> Sequence[Fold]:
    if not all(test.any() and view.frames[train].has_every_label() for train, test in folds):
        raise EdgeError("These sites leave too few frames.")
    return folds


ACCURACY_ANALYSES: dict[str, tuple[Callable[[Analyst], Accuracies], str]] = {
    "channels": (Analyst.channels, "Each site by itself"),
    "channel_count": (Analyst.channel_count, "Number of sites"),
    "pca": (Analyst.pca, "PCA size"),
    "families": (Analyst.families, "Feature family"),
    "grid": (Analyst.grid, "C and gamma"),
    "pairs": (Analyst.pairs, "Task pair"),
}
