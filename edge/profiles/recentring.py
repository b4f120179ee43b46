"""Putting a quick calibration into a profile, and taking it out again."""

from collections.abc import Sequence
from datetime import datetime

from edge.base.blocks import Block
from edge.engine.adapt import adapt
from edge.errors import EdgeError
from edge.model import Model
from edge.profiles.profile import Profile

RECENTRED_AT = "recentred_at"


def recentre(model: Model, blocks: Sequence[Block], *, simulated: bool) -> Model:
    adapted = adapt(model, blocks)
    stamp = {RECENTRED_AT: datetime.now().astimezone().isoformat(timespec="seconds")}
    return adapted.with_card(
        validation=adapted.card.validation | stamp | ({"simulated": True} if simulated else {})
    )


def install_recentred(profile: Profile, before: Model | None, after: Model) -> None:
    """`before` may come from the config's model.path. The profile keeps it too, for undoing."""
    current = profile.load()
    if before and (current is None or (current.graph, current.card) != (before.graph, before.card)):
        profile.install(before)
    profile.install(after)


def undo_recentring(profile: Profile) -> None:
    model = profile.load()
    if model is None or RECENTRED_AT not in model.card.validation:
        raise EdgeError(
            f"The last change of profile {profile.name} was no quick calibration, so there is none to undo. "
            "`edge profile rollback` undoes a full one."
        )
    profile.roll_back()
