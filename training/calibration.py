"""Training on what a profile has recorded."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import Any

from edge.base.blocks import Block
from edge.base.states import REST
from edge.model.verdicts import GOOD, RANK, UNUSABLE, WEAK
from edge.profiles.sitting import Sitting
from training.auto import train_named
from training.train import Trained
from training.verdict import GOOD_HIT_RATE

# Each set that is tried costs a training, and flatters the winner a little more.
MAX_SETS_TRIED = 3


def train_sittings(
    sittings: Sequence[Sitting], labels: Sequence[str], sites: Sequence[str], recipe: str
) -> Trained:
    """Of several tasks, the model has the largest set that works."""
    blocks = [block.only(sites) for each in sittings for block in each.read_blocks() if block.label in labels]
    trained = _narrow(train_named(blocks, recipe), blocks, recipe)
    result = trained.model.card.validation
    result["recordings"] = [each.folder.name for each in sittings]
    result["mistakes"] = sum(block.kind == "mistake" for block in blocks)
    if any(each.plan.simulated for each in sittings):
        result["simulated"] = True
        result["warnings"].append("The wearer was simulated, so these figures say nothing about people.")
    return trained


def still_catches(new: dict[str, Any], old: dict[str, Any]) -> bool:
    """Whether a model that has learned what is not the task has kept the task. Both are validations."""
    keeps_tasks = set(old.get("labels", ())) & set(new.get("dropped", ())) == set()
    least = min(old.get("hit_rate", 1.0), GOOD_HIT_RATE)
    return keeps_tasks and new["verdict"] != UNUSABLE and new["hit_rate"] >= least


def _is_at_least(verdict: str, wanted: str) -> bool:
    return RANK.index(verdict) >= RANK.index(wanted)


def _promising_sets(result: dict[str, Any], wanted: str) -> Iterator[tuple[str, ...]]:
    """Rest with some tasks, of which every pair is at least `wanted`; the largest and clearest first."""
    accuracy = {
        frozenset(pair["labels"]): pair["balanced_accuracy"]
        for pair in result["pairs"]
        if _is_at_least(pair["verdict"], wanted)
    }
    tasks = [label for label in result["labels"] if label != REST]
    for size in range(len(tasks) - 1, 0, -1):
        worst = {
            labels: min(accuracy.get(frozenset(pair), 0) for pair in combinations(labels, 2))
            for labels in ((REST, *chosen) for chosen in combinations(tasks, size))
        }
        ranked = sorted((labels for labels in worst if worst[labels]), key=lambda labels: -worst[labels])
        yield from islice(ranked, MAX_SETS_TRIED)


def _narrow(whole: Trained, blocks: Sequence[Block], recipe: str) -> Trained:
    result = whole.model.card.validation
    for wanted in (GOOD, WEAK):
        if "pairs" not in result or _is_at_least(result["verdict"], wanted):
            break
        for labels in _promising_sets(result, wanted):
            narrowed = train_named([block for block in blocks if block.label in labels], recipe)
            own = narrowed.model.card.validation
            if _is_at_least(own["verdict"], wanted):
                own["pairs"] = result["pairs"]
                own["dropped"] = [label for label in result["labels"] if label not in labels]
                own["warnings"].append(
                    "As the best of several sets of tasks, its figures flatter it a little."
                )
                return narrowed
    return whole
