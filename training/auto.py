"""Training with a recipe given by name."""

from collections.abc import Sequence

from edge.blocks import Block
from edge.recipe import load_recipe
from training.train import Trained, train


def train_named(blocks: Sequence[Block], name: str) -> Trained:
    return train(blocks, load_recipe(name))


def check_named(name: str, rate_hz: float, sites: Sequence[str]) -> None:
    """Refuse a recipe that this signal cannot serve."""
    load_recipe(name).check_source(rate_hz, len(sites))
