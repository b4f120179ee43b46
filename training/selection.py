"""Choosing features or sites, from training frames alone."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata
from sklearn.feature_selection import f_classif

from edge.base.arrays import Array
from edge.features.extractor import Feature
from training.frames import FrameSet

SIGNIFICANCE = 0.05
MIN_FEATURES = 3
VOTED_SITES = 5


def select_columns(method: str, described: Sequence[Feature], frames: FrameSet) -> Array:
    columns = np.flatnonzero([not feature.vote_only for feature in described])
    if method == "t_test":
        chances = separation(frames.with_columns(columns))[1]
        return columns[(chances < SIGNIFICANCE) | (rankdata(chances, "ordinal") <= MIN_FEATURES)]
    if method == "auc_vote":
        sites = set(vote_for_sites(described, frames))
        return np.array([n for n in columns.tolist() if sites.issuperset(described[n].sites)] or columns)
    return columns


def separation(frames: FrameSet) -> tuple[Array, Array]:
    """Each feature's F and p, on windows that do not overlap. For two labels this is Student's t-test."""
    apart = frames[:: max(int(np.ceil(frames.overlap_seconds / frames.hop_seconds)), 1)]
    if not apart.has_every_label() or len(apart) <= 2 * len(frames.labels):
        apart = frames
    with warnings.catch_warnings(action="ignore"):
        ratios, chances = f_classif(apart.features, apart.classes)
    return np.nan_to_num(ratios, posinf=1e9), np.nan_to_num(chances, nan=1.0)


def _areas(frames: FrameSet) -> Array:
    """Each feature's AUC, in whichever direction, for the label that it sets apart best."""
    ranks = rankdata(frames.features, axis=0)
    groups = [frames.classes == number for number in np.unique(frames.classes)]
    areas = [(ranks[own].mean(axis=0) - (own.sum() + 1) / 2) / (~own).sum() for own in groups]
    return 0.5 + np.abs(np.array(areas) - 0.5).max(axis=0)


def vote_for_sites(described: Sequence[Feature], frames: FrameSet) -> list[str]:
    """Each measure votes for its five best sites by AUC. A tie goes to the higher sum of AUCs."""
    ballots = defaultdict(list)
    totals: dict[str, float] = defaultdict(float)
    for feature, area in zip(described, _areas(frames).tolist(), strict=True):
        if len(feature.sites) == 1:
            ballots[feature[:3]].append((area, feature.sites[0]))
            totals[feature.sites[0]] += area
    votes = Counter(site for ballot in ballots.values() for _, site in sorted(ballot)[-VOTED_SITES:])
    return sorted(totals, key=lambda site: (-votes[site], -totals[site]))[:VOTED_SITES]
