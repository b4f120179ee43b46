"""One calibration from the wish to the last block, for a terminal and for the page alike."""

import os
from collections.abc import Callable, Sequence

from edge.calibration import planning
from edge.calibration.feeds import Feed, await_headset
from edge.calibration.guide import READY_SECONDS, Guide
from edge.calibration.planning import Wish
from edge.calibration.screen import Screen
from edge.config import Config
from edge.errors import EdgeError
from edge.model import Model, load_model
from edge.profiles.profile import Profile
from edge.profiles.sitting import Sitting, sitting_folders


def current_model(
    profile: Profile, by_path: Config | None, wish: Wish, tell: Callable[[str], None]
) -> Model | None:
    """The profile's, or that of the config `by_path`. A full calibration can replace a damaged one."""
    try:
        is_by_path = by_path is not None and os.path.exists(by_path.model.path)
        current = load_model(by_path.model.path) if by_path and is_by_path else profile.load()
    except EdgeError as error:
        if wish.kind != "tasks":
            raise
        tell(str(error))
        current = None
    kinds = {Sitting.load(folder).plan.simulated for folder in sitting_folders(profile)}
    if (kinds or ({current.is_simulated} if current else set())) - {wish.simulated}:
        raise EdgeError(
            f"Profile {profile.name} cannot mix real and simulated signal. Name another with --profile."
        )
    return current


def begin(
    feed: Feed,
    screen: Screen,
    profile: Profile,
    current: Model | None,
    wish: Wish,
    check_recipe: Callable[[str, float, Sequence[str]], None] = lambda *_: None,
) -> Sitting:
    """Waits for the headset, and refuses a wish that it cannot serve."""
    info = await_headset(feed, lambda note: screen.show_contact({}, note))
    if wish.kind == "quick":
        plan = planning.plan_quick(planning.model_to_adapt(current, wish.sites, info.sites), wish, info)
    elif wish.kind == "everyday":
        plan = planning.plan_everyday(profile, current, wish, info)
    else:
        plan = planning.plan_full(profile, current, wish, info)
        check_recipe(plan.recipe, info.rate_hz, plan.sites)
    return Sitting.begin(profile, plan)


def sit(feed: Feed, screen: Screen, profile: Profile, sitting: Sitting) -> Sitting:
    """Record the blocks that are missing."""
    plan = sitting.plan
    is_everyday = plan.kind == "everyday"
    minutes = len(sitting.missing()) * (plan.block_seconds + READY_SECONDS * (not is_everyday)) / 60
    what = "everyday life" if is_everyday else ", ".join(dict.fromkeys(plan.blocks))
    screen.say(
        f"Profile {profile.name}: {what} on {', '.join(plan.sites)}, about {minutes:.0f} min"
        f"{' (simulated, and sped up)' * plan.simulated}. "
        f"A bell begins and ends {'it' if is_everyday else 'each block'}."
    )
    return Guide(feed, screen, sitting).run()
