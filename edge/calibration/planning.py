"""From what the user asked for to a plan, refusing what cannot work before anyone has to sit still."""

import os
from dataclasses import dataclass

from edge import messages
from edge.base.sites import MAX_MODEL_CHANNELS, pick, site_key
from edge.base.states import REST
from edge.calibration.tasks import DEFAULT_TASKS, parse_tasks
from edge.engine.adapt import QUICK_SECONDS
from edge.errors import EdgeError
from edge.model import Model
from edge.profiles.course import task_sittings_behind
from edge.profiles.profile import Profile
from edge.profiles.sitting import SETTLE_SECONDS, Plan, counterbalance, full_sittings
from edge.sources.stream import StreamInfo


@dataclass(frozen=True)
class Wish:
    """The options of `edge calibrate`. What is empty follows the profile's model, or the headset."""

    # `tasks`, `quick`, `everyday` or `practice`.
    kind: str = "tasks"
    tasks: str | None = None
    sites: tuple[str, ...] = ()
    recipe: str | None = None
    rounds: int = 4
    block_seconds: float = 26
    add: bool = False
    simulated: bool = False
    minutes: int = 5


def plan_everyday(profile: Profile, current: Model | None, wish: Wish, info: StreamInfo) -> Plan:
    """A block a minute, so that a dropout costs no more than that."""
    task_sittings_behind(profile, current)
    assert current is not None
    sites = current.card.channels
    pick(sites, info.sites, "The headset")
    return Plan(
        (REST,) * wish.minutes, sites, 60, simulated=wish.simulated, settle_seconds=0, kind="everyday"
    )


def plan_quick(model: Model, wish: Wish, info: StreamInfo) -> Plan:
    pick(model.card.channels, info.sites, "The headset")
    return Plan((REST,), model.card.channels, SETTLE_SECONDS + QUICK_SECONDS, simulated=wish.simulated)


def plan_full(profile: Profile, current: Model | None, wish: Wish, info: StreamInfo) -> Plan:
    own = current.card if current and not current.card.starter else None
    is_served = own and set(map(site_key, own.channels)) <= set(map(site_key, info.sites))
    sites = wish.sites or (own.channels if own and (is_served or wish.add) else info.sites)
    pick(sites, info.sites, "The headset")
    if len(sites) > MAX_MODEL_CHANNELS:
        raise EdgeError(messages.TooManySites(MAX_MODEL_CHANNELS))
    tasks = parse_tasks(wish.tasks or ",".join(own.labels if own else DEFAULT_TASKS))
    adds_to: tuple[str, ...] = ()
    if wish.add:
        fitting = [
            sitting.name
            for sitting in full_sittings(profile)
            if sitting.plan.has_sites(sites) and sitting.block_count
        ]
        # A sitting that led to no model, or was rolled back, stays out of later ones.
        behind_model = (own and own.validation.recordings) or ()
        adds_to = tuple([name for name in fitting if name in behind_model] or fitting)
        if not adds_to:
            raise EdgeError(messages.NothingToAdd(profile.name, tuple(sites)))
    order = counterbalance(tasks, wish.rounds)
    # A calibration may be resumed from another folder.
    recipe = os.path.abspath(wish.recipe) if wish.recipe and wish.recipe.endswith(".toml") else wish.recipe
    return Plan(order, sites, wish.block_seconds, recipe or "default", adds_to, wish.simulated)
