"""`edge train`."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.options import AsJson, Channels, FileBoard, Montage, Rate, RecipeName, Sites, Unit, read_options
from edge.cli.output import show, tell, tell_notes
from edge.cli.targets import Overwrite, check_target, is_model, is_report
from edge.errors import EdgeError
from edge.messages import joined

if TYPE_CHECKING:
    from edge.base.blocks import Block
    from edge.sources.files.recording import ReadOptions

LabelMap = Annotated[
    str,
    typer.Option(
        "--labels",
        help="Which marks of a bare FILE are labels, as T0=rest,T1=arithmetic.",
        show_default=False,
    ),
]


def train(
    files: Annotated[
        list[str], typer.Argument(metavar="LABEL=FILE...", help="One block each, in the order recorded.")
    ],
    out: Annotated[Path, typer.Option(help="The model file to write.")],
    montage: Montage = None,
    channels: Channels = None,
    recipe: RecipeName = "default",
    starter: Annotated[
        bool, typer.Option("--starter", help="Adapt a shipped model with rest alone.")
    ] = False,
    everyday: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Ordinary activity, without any task; it may repeat."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Write the model even if it is unusable.")] = False,
    report: Annotated[Path | None, typer.Option(help="Also write an HTML report here.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
    labels: LabelMap = "",
    rate: Rate = None,
    unit: Unit = None,
    sites: Sites = "",
    board: FileBoard = None,
) -> None:
    """Train and validate a model from labelled recordings."""
    from edge.base.sites import choose_channels
    from edge.model.verdicts import UNUSABLE, explain

    wanted = choose_channels(montage, channels)
    for path, is_ours in ((out, is_model), (report, is_report)):
        if path:
            check_not_an_input(path, [*files, *map(str, everyday or ())])
            check_target(path, is_ours, overwrite=overwrite)
    if starter and (report or everyday or recipe != "default"):
        raise EdgeError(
            "--starter takes rest alone, and validates nothing. Leave out --recipe, --report and --everyday."
        )
    options = read_options(rate, unit, sites, board)
    blocks = read_blocks(files, wanted, options, labels)
    if starter:
        from edge.engine.adapt import adapt
        from edge.profiles.starters import find_starter

        model = adapt(find_starter(wanted), blocks)
    else:
        from training.auto import train_named
        from training.train import cut_everyday

        for path in everyday or ():
            blocks += cut_everyday(read_blocks([f"rest={path}"], wanted, options, "")[0])
        trained = train_named(blocks, recipe)
        model = trained.model
        if report:
            from training.reports.calibration import calibration_report

            calibration_report(trained, out.name).save(report)
    result = model.card.validation
    keep = force or result.verdict != UNUSABLE
    if keep:
        model.save(out)
    if as_json:
        about = {"recipe": model.card.recipe.name, "channels": model.card.channels}
        print(json.dumps(result.as_table() | about | {"model": str(out) if keep else None}))
        for warning in result.warnings:
            tell(joined("Warning:", warning))
    else:
        show(explain(result).lines)
    if not keep:
        raise EdgeError(f"The model is unusable, so {out} was not written. --force writes it anyway.")
    tell(f"Wrote {out}.")


def check_not_an_input(path: Path, inputs: list[str]) -> None:
    sources = [split_argument(argument)[1] for argument in inputs]
    if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise EdgeError(f"{path} is one of the recordings. Give the output another name.")


def split_argument(argument: str) -> tuple[str | None, Path]:
    label, found, name = argument.partition("=")
    if not found or os.path.exists(argument):
        return None, Path(argument)
    return label, Path(os.path.expanduser(name))


def read_blocks(
    arguments: list[str], sites: tuple[str, ...], options: "ReadOptions", labels: str
) -> list["Block"]:
    """`LABEL=FILE` is one block; a bare file is cut at its marks."""
    from edge.base.states import REST, clean_label
    from edge.sources.files import open_recording
    from edge.sources.files.labelled import parse_label_map, read_block, read_marked_blocks

    blocks = []
    for label, path in map(split_argument, arguments):
        recording = open_recording(path, options)
        try:
            if label is None:
                blocks += read_marked_blocks(
                    recording, sites, parse_label_map(labels), is_alone=len(arguments) == 1
                )
            else:
                blocks.append(read_block(recording, clean_label(label), sites))
        finally:
            # They often hold the cause of a refusal.
            tell_notes(recording)
    if not blocks:
        raise EdgeError("The marks cover no signal. Check --labels, or give files as LABEL=FILE.")
    found = list(dict.fromkeys(block.label for block in blocks))
    if REST not in found and not labels and any(split_argument(word)[0] is None for word in arguments):
        raise EdgeError(f"No mark says rest. Say which of {', '.join(found[:20])} are labels with --labels.")
    return blocks
