"""`edge calibrate`."""

import contextlib
import json
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.options import AsJson, Channels, ConfigPath, Montage
from edge.cli.output import end_as_on_ctrl_c, tell
from edge.errors import EdgeError

if TYPE_CHECKING:
    from edge.calibration.feeds import Feed
    from edge.calibration.planning import Wish
    from edge.config import Config
    from edge.model import Model
    from edge.profiles.profile import Profile
    from edge.profiles.sitting import Sitting

_TASKS_HELP = (
    "By default the profile's, or rest,arithmetic. Also: "
    "sums, subtraction, chained, multiplication, eyes_closed, "
    "ringtone, finger_tapping, words, letter, counting, rotation, or a label of your own."
)


def calibrate(
    profile: Annotated[
        str | None, typer.Option(help="Whose model this is; by default the one in use.")
    ] = None,
    tasks: Annotated[str | None, typer.Option(help=_TASKS_HELP)] = None,
    quick: Annotated[bool, typer.Option("--quick", help="One minute of rest only.")] = False,
    add: Annotated[bool, typer.Option("--add", help="Train on the profile's earlier blocks too.")] = False,
    resume: Annotated[bool, typer.Option("--resume", help="Finish a calibration that was cut off.")] = False,
    simulate: Annotated[bool, typer.Option("--simulate", help="Try it with a simulated wearer.")] = False,
    montage: Montage = None,
    channels: Channels = None,
    recipe: Annotated[str | None, typer.Option(help="A built-in recipe, a TOML file, or auto.")] = None,
    rounds: Annotated[int, typer.Option(min=3, max=20, help="Blocks of each task.")] = 4,
    block_seconds: Annotated[float, typer.Option(min=12, max=300, help="The length of a block.")] = 26,
    config: ConfigPath = None,
    as_json: AsJson = False,
) -> None:
    """Record a few minutes of tasks, and train a model on them."""
    from edge.base.sites import MONTAGES, choose_channels
    from edge.calibration.feeds import SimulatedFeed, open_feed
    from edge.calibration.planning import Wish
    from edge.config import DEFAULT_PROFILE, find_config, load_any_config, state_folder_of
    from edge.daemon.settings import load_settings
    from edge.profiles.profile import Profile

    if quick and (tasks or add or resume or recipe):
        raise EdgeError("--quick records rest alone. Leave out --tasks, --add, --resume and --recipe.")
    if resume and (tasks or add or recipe or montage or channels):
        raise EdgeError("--resume follows the plan that was begun. Leave out the options that change it.")
    sites = choose_channels(montage, channels) if montage or channels else ()
    wish = Wish(tasks, sites, recipe, rounds, block_seconds, add, simulate)
    loaded = load_any_config(config if simulate else find_config(config))
    real = None if simulate else loaded
    in_use = load_settings(real).profile if real else "simulated"
    chosen = Profile(state_folder_of(loaded), profile or in_use or DEFAULT_PROFILE)
    current = _current_model(chosen, real if not profile and not in_use else None, wish, quick)
    if not quick:
        # Without the extra `train`, this fails now and not after four minutes.
        import training.calibration  # noqa: F401
    end_as_on_ctrl_c()
    usual_sites = current.card.channels if current else MONTAGES["four"]
    feed = open_feed(real, calibrating=True) if real else SimulatedFeed(sites or usual_sites)
    with contextlib.closing(feed):
        sitting, model = _sit(feed, chosen, current, wish, quick=quick, resume=resume)
        _conclude(real, chosen, sitting, model, as_json=as_json)


def _current_model(profile: "Profile", by_path: "Config | None", wish: "Wish", quick: bool) -> "Model | None":
    """The profile's, or that of the config `by_path`. A full calibration can replace a damaged one."""
    import os

    from edge.model import load_model
    from edge.profiles.sitting import Sitting, sitting_folders

    try:
        current = (
            load_model(by_path.model.path)
            if by_path and os.path.exists(by_path.model.path)
            else profile.load()
        )
    except EdgeError as error:
        if quick:
            raise
        tell(str(error))
        current = None
    kinds = {Sitting.load(folder).plan.simulated for folder in sitting_folders(profile)}
    if (kinds or ({False} if current else set())) - {wish.simulated}:
        raise EdgeError(
            f"Profile {profile.name} cannot mix real and simulated signal. Name another with --profile."
        )
    return current


def _sit(
    feed: "Feed", profile: "Profile", current: "Model | None", wish: "Wish", *, quick: bool, resume: bool
) -> tuple["Sitting", "Model"]:
    from edge.calibration import planning
    from edge.calibration.feeds import await_headset
    from edge.calibration.guide import READY_SECONDS, Guide
    from edge.calibration.screen import Screen
    from edge.profiles.sitting import Sitting, unfinished_sitting

    sitting = None if quick else unfinished_sitting(profile)
    if resume and sitting is None:
        raise EdgeError(f"Profile {profile.name} has no unfinished calibration. Leave out --resume.")
    with Screen() as screen:
        if sitting is None or not resume:
            if sitting is not None:
                screen.say("Starting anew. To finish the last calibration, press Ctrl-C and add --resume.")
            info = await_headset(feed, lambda note: screen.show_contact({}, note))
            if quick:
                current = planning.model_to_adapt(current, wish, info)
                plan = planning.plan_quick(current, wish, info)
            else:
                from training.auto import check_named

                plan = planning.plan_full(profile, current, wish, info)
                check_named(plan.recipe, info.rate_hz, plan.sites)
            sitting = Sitting.begin(profile, plan)
        plan = sitting.plan
        minutes = len(sitting.missing()) * (plan.block_seconds + READY_SECONDS) / 60
        screen.say(
            f"Profile {profile.name}: {', '.join(dict.fromkeys(plan.blocks))} on {', '.join(plan.sites)}, "
            f"about {minutes:.0f} min{' (simulated, and sped up)' * plan.simulated}. "
            "A bell begins and ends each block."
        )
        try:
            Guide(feed, screen, sitting).run()
        except (KeyboardInterrupt, EdgeError, OSError) as error:
            kept = (
                "Finished blocks are kept: `edge calibrate --resume --profile "
                f"'{profile.name}'{' --simulate' * plan.simulated}` goes on."
            )
            raise EdgeError(
                f"{str(error) or 'Stopped.'} {'Nothing has changed.' if quick else kept}"
            ) from None
    feed.rest()
    if quick:
        from edge.engine.adapt import adapt

        assert current is not None
        return sitting, adapt(current, sitting.read_blocks())
    from training.calibration import train_sitting

    tell("Training and validating ...")
    return sitting, train_sitting(sitting)


def _conclude(
    config: "Config | None", profile: "Profile", sitting: "Sitting", model: "Model", *, as_json: bool
) -> None:
    from edge.daemon.client import use_profile
    from edge.model.verdicts import UNUSABLE, explain
    from edge.profiles.sitting import REPORT

    result = model.card.validation
    report = None if sitting.plan.is_quick else str(sitting.folder / REPORT)
    is_usable = result["verdict"] != UNUSABLE or sitting.plan.is_quick
    if is_usable:
        profile.install(model)
    if as_json:
        path = str(profile.model_path) if is_usable else None
        print(json.dumps(result | {"profile": profile.name, "model": path, "report": report}))
    elif report or model.card.starter:
        print("\n".join(explain(result)))
    else:
        print(
            "\n".join(
                [
                    "The model is re-centred on today's rest.",
                    *(f"Warning: {text}" for text in result["warnings"]),
                ]
            )
        )
    if report:
        tell(f"Report: {report}")
    if not is_usable:
        raise EdgeError(f"The calibration is unusable, so profile {profile.name} stays as it was.")
    tell(use_profile(config, profile.name) if config else f"Model: {profile.model_path}")
    if profile.earlier_paths():
        tell(f"`edge profile rollback '{profile.name}'` brings the earlier model back.")
