"""Labelled blocks in, a validated model out."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from edge.base.arrays import Array
from edge.base.blocks import Block
from edge.base.states import MAX_LABELS, REST
from edge.engine.block_frames import BlockFrames, channel_levels_uv, frame_block
from edge.errors import EdgeError
from edge.features.extractor import Extractor
from edge.model import Model
from edge.model.model import Baseline, Card
from edge.recipes.recipe import Recipe
from training import verdict
from training.classifier import Classifier, fit
from training.confounds import Survey
from training.design import design_filters
from training.export import check_parity, export_graph
from training.frames import FrameSet, gather
from training.probability import Sigmoid, fit_sigmoid
from training.thresholds import fit_familiar, fit_thresholds
from training.validation import held_out_scores

MAX_BLOCKS = 400


@dataclass(frozen=True)
class Trained:
    """The model, and what a report shows of how it was validated."""

    model: Model
    frames: FrameSet
    held_out_probabilities: Array
    survey: Survey


def order_labels(blocks: Sequence[Block]) -> list[str]:
    """Rest first, then the tasks as they first appear."""
    labels = sorted(dict.fromkeys(block.label for block in blocks), key=lambda label: label != REST)
    if not 2 <= len(labels) <= MAX_LABELS:
        raise EdgeError(
            f"Training takes 2 to {MAX_LABELS} labels and got {len(labels)} ({', '.join(labels[:12])}). "
            "Give files as rest=A.edf arithmetic=B.edf, or use --starter with rest alone."
        )
    if len({label.lower() for label in labels}) < len(labels):
        raise EdgeError(f"Two labels differ only in letter case ({', '.join(labels)}). Spell them alike.")
    return labels


def frame_blocks(blocks: Sequence[Block], recipe: Recipe) -> tuple[FrameSet, list[BlockFrames]]:
    """All usable frames; refuses a label that has none."""
    labels = order_labels(blocks)
    if len(blocks) > MAX_BLOCKS:
        raise EdgeError(
            f"{len(blocks)} blocks are more than the limit of {MAX_BLOCKS}. Leave the oldest out."
        )
    framed = [frame_block(block, recipe, design_filters(recipe)) for block in blocks]
    for label in labels:
        own = [(block, part) for block, part in zip(blocks, framed, strict=True) if block.label == label]
        if not any(len(part.times) for _, part in own):
            raise EdgeError(f"No window of {label} is usable. {own[0][0].name}: {own[0][1].explain_loss()}.")
    _refuse_repeats(blocks, framed)
    return gather(blocks, framed, labels, recipe), framed


def assemble(
    recipe: Recipe,
    sites: tuple[str, ...],
    frames: FrameSet,
    classifier: Classifier,
    sigmoid: Sigmoid,
    *,
    levels_uv: Array,
    **parts: Any,
) -> Model:
    """Export, and prove on `frames` that the export is right. `parts` are the card's other fields."""
    size = frames.features.shape[1]
    baseline = Baseline(tuple(levels_uv.tolist()), (1.0,) * len(sites), (0.0,) * size, (1.0,) * size)
    card = Card(recipe, design_filters(recipe), sites, frames.labels, baseline, **parts)
    model = Model(export_graph(classifier, sigmoid, size), card)
    check_parity(model, sigmoid(classifier.scores(frames.features)), frames.features)
    return model


def train(blocks: Sequence[Block], recipe: Recipe, result: dict[str, Any] | None = None) -> Trained:
    """Validate and fit. The verdict is in `model.card.validation`; nothing is written.

    Whoever chose the recipe by these same blocks gives the `result` that allows for that.
    """
    frames, framed = frame_blocks(blocks, recipe)
    sites = blocks[0].sites
    described = Extractor(recipe, sites).features
    protocol, folds = verdict.choose_folds(frames)
    scores = held_out_scores(recipe.classifier, described, frames, folds)
    result = result or verdict.assess(recipe, frames, scores, protocol, folds)
    if len(frames.labels) > 2:
        result["pairs"] = verdict.compare_pairs(recipe, described, frames)
        verdict.heed_worst_pair(result)
    survey = Survey(blocks, frames.labels)
    result["warnings"] += survey.warnings()
    for block, part in zip(blocks, framed, strict=True):
        if len(part.times) <= part.offered / 2:
            result["warnings"].append(f"Most of {block.name} was left out: {part.explain_loss()}.")
    idle = [part for block, part in zip(blocks, framed, strict=True) if block.label == frames.labels[0]]
    sigmoid = fit_sigmoid(scores, frames.classes)
    model = assemble(
        recipe,
        sites,
        frames,
        fit(recipe.classifier, described, frames),
        sigmoid,
        levels_uv=channel_levels_uv(idle, len(sites)),
        familiar=fit_familiar(frames, folds),
        thresholds=fit_thresholds(frames, sigmoid(scores)),
        validation=result,
    )
    return Trained(model, frames, sigmoid(scores), survey)


def _refuse_repeats(blocks: Sequence[Block], framed: Sequence[BlockFrames]) -> None:
    """One recording given twice would sit on both sides of a split."""
    seen: dict[bytes, Block] = {}
    for block, part in zip(blocks, framed, strict=True):
        digest = hashlib.sha256(part.features.tobytes()).digest()
        if len(part.times) and (first := seen.get(digest)):
            raise EdgeError(f"{block.name} holds the same signal as {first.name}. Give each recording once.")
        seen[digest] = block
