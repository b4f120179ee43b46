"""`edge evaluate` and `edge recipes`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from edge.cli.options import AsJson, ConfigPath, FileBoard, Montage, Rate, Sites, Unit, read_options
from edge.cli.output import print_table, stages, tell
from edge.cli.targets import Overwrite, check_target, is_report
from edge.cli.train import LabelMap, check_not_an_input, read_blocks, split_argument
from edge.errors import EdgeError, suggest

_ANALYSES_HELP = "all, or some of channels, channel_count, pca, families, grid, pairs, t_test."


def _names(text: str, known: Sequence[str], what: str) -> list[str]:
    from edge.base.sites import split_list

    names = [name.lower().replace("-", "_") for name in split_list(text)]
    for name in names:
        if name not in (*known, "all"):
            raise EdgeError(f"There is no {what} {name!r}. {suggest(name, known)}")
    return list(known if "all" in names else dict.fromkeys(names))


def evaluate(
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FOLDER | LABEL=FILE...]", help="EEGMAT, or one person's files."),
    ] = None,
    profile: Annotated[
        list[str] | None, typer.Option(help="A profile's recordings; may be repeated.")
    ] = None,
    montage: Montage = None,
    channels: Annotated[str | None, typer.Option(help="Any sites, as F8,F3,O2; or all.")] = None,
    recipe: Annotated[
        str, typer.Option(help="Recipes to compare, as wang,rahman; auto; or all.")
    ] = "default",
    protocol: Annotated[
        str, typer.Option(help="Some of blocked, forward, days, people; by default all that apply.")
    ] = "",
    analyses: Annotated[str, typer.Option(help=_ANALYSES_HELP)] = "",
    report: Annotated[Path | None, typer.Option(help="Also write an HTML report here.")] = None,
    overwrite: Overwrite = False,
    jobs: Annotated[int, typer.Option(min=0, help="Processes; 0 for one a core.")] = 0,
    as_json: AsJson = False,
    labels: LabelMap = "",
    rate: Rate = None,
    unit: Unit = None,
    sites: Sites = "",
    board: FileBoard = None,
    config: ConfigPath = None,
) -> None:
    """Compare recipes on held-out signal, with a control."""
    from edge.base.sites import choose_channels, split_list
    from edge.config import load_any_config, state_folder_of
    from edge.profiles.profile import Profile
    from training import eegmat
    from training.evaluation import people, tables
    from training.evaluation.protocols import PROTOCOLS
    from training.evaluation.run import ANALYSES, Evaluation

    protocols = [] if protocol == "all" else _names(protocol, PROTOCOLS, "protocol")
    wanted_analyses = _names(analyses, ANALYSES, "analysis")
    if bool(sources) == bool(profile):
        raise EdgeError("Give the EEGMAT folder, files as LABEL=FILE, or --profile NAME.")
    if report:
        check_not_an_input(report, sources or [])
        check_target(report, is_report, overwrite=overwrite)
    is_all = (channels or "").lower() == "all"
    wanted = choose_channels(montage, channels) if montage or (channels and not is_all) else ()
    if not sources:
        folder = state_folder_of(load_any_config(config))
        everyone = [
            people.from_profile(Profile(folder, name), wanted) for name in dict.fromkeys(profile or ())
        ]
        shared = everyone[0].blocks[0].sites
        everyone = [people.Person(p.name, [block.only(shared) for block in p.blocks]) for p in everyone]
    elif len(sources) == 1 and (folder := Path(sources[0])).is_dir():
        wanted = wanted or (
            people.scalp_sites(eegmat.find_people(folder)[0]) if is_all else people.EEGMAT_SITES
        )
        everyone = people.from_eegmat(folder, wanted)
    else:
        options = read_options(rate, unit, sites, board)
        wanted = wanted or people.scalp_sites(split_argument(sources[0])[1], options)
        everyone = [people.Person("wearer", read_blocks(sources, wanted, options, labels))]
    names = () if recipe.lower() == "all" else split_list(recipe) or ("default",)
    with stages() as show:
        found = Evaluation(everyone, show, jobs).run(names, protocols, wanted_analyses)
    if as_json:
        print(json.dumps(found))
    else:
        print(f"Sites: {', '.join(found['channels'])}")
        print_table(tables.results_table(found["results"]))
        print(tables.CONTROL_NOTE)
        for title, table in map(tables.analysis_table, found["analyses"]):
            print(f"\n{title}")
            print_table(table)
    for note in found["notes"]:
        tell(note)
    if report:
        from training.reports.evaluation import write_report

        write_report(report, found)
        tell(f"Wrote {report}.")


def recipes(name: Annotated[str | None, typer.Argument(help="Print this one's TOML.")] = None) -> None:
    """List the built-in recipes, or print one to start your own from."""
    from edge.recipes.recipe import recipe_names, recipe_path

    if name:
        print(recipe_path(name).read_text(errors="replace"), end="")
        return
    rows = [(each, recipe_path(each).read_text().splitlines()[0].lstrip("# ")) for each in recipe_names()]
    print_table([("recipe", "what it is"), *rows])
