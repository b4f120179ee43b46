"""`edge calibrate`."""

import contextlib
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.options import AsJson, Channels, ConfigPath, Montage
from edge.cli.output import end_as_on_ctrl_c, tell
from edge.errors import EdgeError

if TYPE_CHECKING:
    from edge.calibration.feeds import Feed
    from edge.calibration.planning import Wish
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
    everyday: Annotated[
        bool, typer.Option("--everyday", help="Record ordinary life, to learn what is not the task.")
    ] = False,
    minutes: Annotated[int, typer.Option(min=1, max=60, help="How long --everyday records.")] = 5,
    learn: Annotated[
        bool, typer.Option("--learn", help="Record nothing; learn from the activations marked wrong.")
    ] = False,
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
    from edge.calibration import session
    from edge.calibration.feeds import Feed, SimulatedFeed, open_feed
    from edge.calibration.planning import Wish
    from edge.cli.conclusion import Conclusion
    from edge.config import DEFAULT_PROFILE, find_config, load_any_config, state_folder_of
    from edge.daemon.settings import load_settings
    from edge.profiles.profile import Profile
    from edge.profiles.sitting import unfinished_sitting

    modes = {"--quick": quick, "--everyday": everyday, "--learn": learn, "--resume": resume}
    changes = {"--tasks": tasks, "--add": add, "--recipe": recipe}
    changes |= {} if quick else {"--montage": montage, "--channels": channels}
    if (given := [name for name, value in (modes | changes).items() if value])[1:] and given[0] in modes:
        raise EdgeError(f"{given[0]} does not go with {' or '.join(given[1:])}. Leave out one of them.")
    sites = choose_channels(montage, channels) if montage or channels else ()
    kind = "quick" if quick else "everyday" if everyday or learn else "tasks"
    wish = Wish(kind, tasks, sites, recipe, rounds, block_seconds, add, simulate, minutes)
    loaded = load_any_config(config if simulate else find_config(config))
    real = None if simulate else loaded
    in_use = load_settings(real).profile if real else "simulated"
    chosen = Profile(state_folder_of(loaded), profile or in_use or DEFAULT_PROFILE)
    current = session.current_model(chosen, real if not profile and not in_use else None, wish, tell)
    if not quick:
        # Without the extra `train`, this fails now and not after four minutes.
        import training.calibration  # noqa: F401
    end_as_on_ctrl_c()
    conclusion = Conclusion(real, chosen, current, as_json=as_json)
    if learn:
        conclusion.learn()
        return
    sitting = None if quick or everyday else unfinished_sitting(chosen)
    if resume and sitting is None:
        raise EdgeError(f"Profile {chosen.name} has no unfinished calibration. Leave out --resume.")
    if sitting and not resume:
        tell("Starting anew. To finish the last calibration, press Ctrl-C and add --resume.")
        sitting = None
    if sitting and not sitting.missing():
        feed = Feed()
    elif real:
        feed = open_feed(real, calibrating=True)
    else:
        feed = SimulatedFeed(sites or (current.card.channels if current else MONTAGES["four"]))
    with contextlib.closing(feed):
        sitting = _sit(feed, chosen, current, wish, sitting)
        feed.rest()
        conclusion.conclude(sitting, feed)


def _sit(
    feed: "Feed", profile: "Profile", current: "Model | None", wish: "Wish", sitting: "Sitting | None"
) -> "Sitting":
    from edge.calibration import session
    from edge.calibration.terminal import Terminal

    if sitting and not sitting.missing():
        return sitting
    with Terminal() as screen:
        if sitting is None and wish.kind == "tasks":
            from training.auto import check_named

            sitting = session.begin(feed, screen, profile, current, wish, check_named)
        sitting = sitting or session.begin(feed, screen, profile, current, wish)
        try:
            return session.sit(feed, screen, profile, sitting)
        except (KeyboardInterrupt, EdgeError, OSError) as error:
            kept = "Nothing has changed." if sitting.plan.is_quick else sitting.way_to_resume()
            raise EdgeError(f"{str(error) or 'Stopped.'} {kept}") from None
