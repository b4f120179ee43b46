"""Whether new recordings make a better switch: training with and without them, tried on the same blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from edge.base.arrays import Array
from edge.base.blocks import Block
from edge.decision.attempts import Switching, join_switching
from edge.errors import EdgeError
from edge.features.extractor import Extractor
from edge.recipes.recipe import Recipe
from training.frames import Fold, FrameSet, block_folds
from training.train import frame_blocks
from training.validation import run_trial

# Fewer false activations are worth a miss now and then, but no more than one attempt in four.
ENOUGH_HIT_RATE = 0.75
# A mistake may double the threshold, which delays even a clear task by 1 to 2 s: the price of learning.
# Beyond this, a switch that answered in 2 s takes nearly 5, and its wearer takes it for broken.
MAX_ADDED_DELAY_SECONDS = 2.5

Fault = Literal["misses", "slower", "false_activations"]


@dataclass(frozen=True)
class Comparison:
    """How the old and the new way of training fared on the same held-out blocks."""

    old: Switching
    new: Switching

    @property
    def fault(self) -> Fault | None:
        """Why the new model should not replace the old one."""
        # Rates, since a recipe that looks for onsets makes several attempts of a long block.
        if self.new.hit_rate < min(self.old.hit_rate, ENOUGH_HIT_RATE):
            return "misses"
        if self.added_delay_seconds > MAX_ADDED_DELAY_SECONDS:
            return "slower"
        if self.new.false_activations > self.old.false_activations:
            return "false_activations"
        return None

    @property
    def added_delay_seconds(self) -> float:
        """Between the medians; 0 where either has caught nothing."""
        old, new = self.old.median_delay_seconds, self.new.median_delay_seconds
        return 0.0 if old is None or new is None else new - old


def compare(
    blocks: Sequence[Block], is_known: Sequence[bool], old_recipe: Recipe, new_recipe: Recipe
) -> Comparison:
    """`is_known` says for each block whether the old model was trained on it too.

    The old model has seen the known blocks, so it cannot be tried on them. Both are therefore trained
    anew for each fold, probabilities and thresholds included: the old way on known blocks alone.
    Raises EdgeError where those lack a label, or are too short to hold any of them out.
    """
    known_blocks = [number for number, (_, known) in enumerate(zip(blocks, is_known, strict=True)) if known]
    new_frames = frame_blocks(blocks, new_recipe)[0]
    old_frames = new_frames if old_recipe == new_recipe else frame_blocks(blocks, old_recipe)[0]
    # A block that only one recipe gets frames from can be trained on, but is no test of both.
    shared = new_frames[np.isin(new_frames.blocks, old_frames.blocks)]
    folds = _deal_folds(shared, np.isin(shared.blocks, known_blocks))

    def try_out(recipe: Recipe, frames: FrameSet, trained_blocks: Sequence[int]) -> Switching:
        described, parts = Extractor(recipe, blocks[0].sites).features, []
        for _, held_out in frames.like(shared, folds):
            test = held_out & np.isin(frames.blocks, shared.blocks)
            train = frames.apart_from(test) & np.isin(frames.blocks, trained_blocks)
            if test.any():
                parts.append(run_trial(recipe, described, frames[train], frames[test]).switching)
        return join_switching(parts)

    return Comparison(
        old=try_out(old_recipe, old_frames, known_blocks),
        new=try_out(new_recipe, new_frames, range(len(blocks))),
    )


def _deal_folds(frames: FrameSet, known: Array) -> list[Fold]:
    """Known and new blocks are dealt out separately, or one fold might take all that the old way has."""
    if not frames[known & frames.cued].has_every_label():
        raise EdgeError("The recordings of the model in use lack one of its tasks. Calibrate again.")
    known_folds = block_folds(frames[known])
    fold_of = np.zeros(len(frames), dtype=int)
    for number, (_, test) in enumerate(known_folds):
        fold_of[np.flatnonzero(known)[test]] = number
    # By label, so that every fold has its share of each.
    new_blocks = sorted(set(zip(frames.classes[~known], frames.blocks[~known], strict=True)))
    if len(new_blocks) == 1:
        # In a fold with attempts, a lone lesson would be held out, and its cost to them would not show.
        fold_of[~known] = len(known_folds)
    else:
        for turn, (_, block) in enumerate(new_blocks):
            fold_of[frames.blocks == block] = turn % len(known_folds)
    return [(frames.apart_from(fold_of == number), fold_of == number) for number in np.unique(fold_of)]
