"""Devi and Rathna's analysis: which features differ between rest and a task, over people?"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from training.auto import View

MIN_PEOPLE = 3

# By task and feature: one person's mean at rest, and in the task.
Means = dict[tuple[str, str], tuple[float, float]]


def feature_means(view: View) -> Means:
    """Averaged over frames and sites. The first label stands for rest."""
    columns = defaultdict(list)
    for number, feature in enumerate(view.described):
        band = view.recipe.bank[feature.bank] if view.recipe.bank else None
        within = f", {band.low_hz or 0:g}-{band.high_hz or view.recipe.top_hz:g} Hz" if band else ""
        between = " between sites" if len(feature.sites) > 1 else ""
        columns[f"{feature.family} {feature.measure}{between}{within}"].append(number)
    frames = view.frames
    means = [frames.features[frames.classes == n].mean(axis=0) for n in range(len(frames.labels))]
    return {
        (task, name): (float(means[0][own].mean()), float(mean[own].mean()))
        for task, mean in zip(frames.labels[1:], means[1:], strict=True)
        for name, own in columns.items()
    }


def paired_tests(people: Sequence[Means]) -> list[dict[str, Any]]:
    """A row for each task and feature. `p_holm` allows for all the rows having been tested."""
    rows: list[dict[str, Any]] = []
    for task, feature in dict.fromkeys(key for person in people for key in person):
        pairs = np.array([person[task, feature] for person in people if (task, feature) in person])
        if len(pairs) >= MIN_PEOPLE and np.diff(pairs).std() > 0:
            test = stats.ttest_rel(pairs[:, 1], pairs[:, 0])
            rest, during = pairs.mean(axis=0).tolist()
            figures = {"rest": rest, "during": during, "t": float(test.statistic), "p": float(test.pvalue)}
            rows.append({"task": task, "feature": feature, "people": len(pairs), **figures})
    highest = 0.0
    for rank, row in enumerate(sorted(rows, key=lambda row: row["p"])):
        row["p_holm"] = highest = max(highest, min((len(rows) - rank) * row["p"], 1.0))
    return rows
