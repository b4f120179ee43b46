"""One calibration from the wish to the last block, for a terminal and for the page alike."""

import os
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from edge.base.sites import MONTAGES
from edge.calibration import planning
from edge.calibration.feeds import Feed, SimulatedFeed, await_headset, open_feed
from edge.calibration.guide import READY_SECONDS, Guide
from edge.calibration.planning import Wish
from edge.calibration.screen import Screen
from edge.config import (
    DEFAULT_PROFILE,
    SIMULATED_PROFILE,
    Config,
    find_config,
    load_any_config,
    state_folder_of,
)
from edge.daemon.settings import load_settings
from edge.decision.decider import DEFAULT_SENSITIVITY
from edge.errors import EdgeError
from edge.model import Model, load_model
from edge.model.verdicts import explain
from edge.profiles.profile import Profile
from edge.profiles.recentring import install_recentred, recentre
from edge.profiles.sitting import Sitting, sitting_folders


@dataclass(frozen=True)
class Wearer:
    """Whose calibration this is."""

    # None for the wearer of `--simulate`, who needs no headset and whose model no daemon takes up.
    config: Config | None
    profile: Profile
    # The profile's, or that of the config's model.path.
    model: Model | None
    is_simulated: bool
    sensitivity: float = DEFAULT_SENSITIVITY
    # What makes a later command mean the same wearer and config.
    options: str = ""

    def open_feed(self, sites: Sequence[str] = ()) -> Feed:
        if self.config:
            return open_feed(self.config, calibrating=True)
        return SimulatedFeed(sites or (self.model.card.channels if self.model else MONTAGES["four"]))


def find_wearer(
    config_path: Path | None, name: str | None, wish: Wish, tell: Callable[[str], None]
) -> Wearer:
    """Without a name, the one whose profile is in use. A full calibration can replace a damaged model."""
    loaded = load_any_config(config_path if wish.simulated else find_config(config_path))
    config = None if wish.simulated else loaded
    settings = load_settings(config) if config else None
    in_use = settings.profile if settings else SIMULATED_PROFILE
    profile = Profile(state_folder_of(loaded), name or in_use or DEFAULT_PROFILE)
    path = config.model.path if config and not name and not in_use else ""
    try:
        model = load_model(path) if os.path.exists(path) else profile.load()
    except EdgeError as error:
        if wish.kind != "tasks":
            raise
        tell(str(error))
        model = None
    is_simulated = config is None or config.headset.simulated
    kinds = {Sitting.load(folder).plan.simulated for folder in sitting_folders(profile)}
    if (kinds or ({model.is_simulated} if model and not path else set())) - {is_simulated}:
        raise EdgeError(
            f"Profile {profile.name} cannot mix real and simulated signal. Name another with --profile."
        )
    words = ["--simulate"] * wish.simulated + ["--profile", profile.name] * bool(name)
    words += ["--config", str(config_path)] * bool(config_path)
    sensitivity = settings.sensitivity if settings else DEFAULT_SENSITIVITY
    return Wearer(config, profile, model, is_simulated, sensitivity, f" {shlex.join(words)}".rstrip())


def begin(
    feed: Feed,
    screen: Screen,
    wearer: Wearer,
    wish: Wish,
    check_recipe: Callable[[str, float, Sequence[str]], None] = lambda *_: None,
) -> Sitting:
    """Waits for the headset, and refuses a wish that it cannot serve."""
    profile, current, wish = wearer.profile, wearer.model, replace(wish, simulated=wearer.is_simulated)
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
        f"{' (simulated, and sped up)' * isinstance(feed, SimulatedFeed)}. "
        f"A bell begins and ends {'it' if is_everyday else 'each block'}."
    )
    return Guide(feed, screen, sitting).run()


def install_quick(wearer: Wearer, sitting: Sitting) -> tuple[Model, list[str]]:
    """The model that a minute of rest gives, now in the profile, and what to say about it."""
    plan = sitting.plan
    before = planning.model_to_adapt(wearer.model, plan.sites, plan.sites)
    model = recentre(before, sitting.read_blocks(), simulated=plan.simulated)
    install_recentred(wearer.profile, wearer.model, model)
    result = model.card.validation
    lines = ["The model is re-centred on today's rest.", *(f"Warning: {w}" for w in result["warnings"])]
    return model, explain(result) if model.card.starter else lines


def other_wearer(config: Config, name: str) -> str | None:
    """The profile that the switch follows, if that is someone else's, who may rely on it."""
    in_use = load_settings(config).profile
    is_taken = in_use not in ("", name) and Profile(config.state_folder, in_use).model_path.exists()
    return in_use if is_taken else None
