"""Options that several subcommands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edge.errors import EdgeError

if TYPE_CHECKING:
    from edge.sources.files.recording import ReadOptions

ConfigPath = Annotated[
    Path | None, typer.Option("--config", help="The config; by default the one `edge init` wrote.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Broker = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="The MQTT broker.")]
Montage = Annotated[str | None, typer.Option(help="four, prefrontal or muse.")]
Channels = Annotated[str | None, typer.Option(help="Any sites, as F8,F3,O2.")]
RecipeName = Annotated[str, typer.Option("--recipe", help="A built-in recipe, a TOML file, or auto.")]
Rate = Annotated[float | None, typer.Option(help="Samples a second, for a file that does not say.")]
Unit = Annotated[str | None, typer.Option(help="uV, mV, V or nV, for a file that does not say.")]
Sites = Annotated[
    str,
    typer.Option(help="The site of each of a file's channels, in order; - skips one.", show_default=False),
]
FileBoard = Annotated[str | None, typer.Option("--board", help="The board that wrote a BrainFlow file.")]


def new_app(help_text: str) -> typer.Typer:
    # Plain help, since loading Rich would double the time to an answer.
    return typer.Typer(
        help=help_text,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def read_options(rate: float | None, unit: str | None, sites: str, board: str | None) -> "ReadOptions":
    from edge.base.sites import split_list
    from edge.sources.files.recording import ReadOptions

    return ReadOptions(rate, unit, split_list(sites), board)


def parse_address(text: str) -> tuple[str, int]:
    host, colon, port = text.rpartition(":")
    if colon and not (port.isdecimal() and 0 < int(port) < 65536):
        raise EdgeError(f"--broker cannot be {text!r}. Give HOST:PORT, such as localhost:1883.")
    return (host.strip("[]"), int(port)) if colon else (text, 1883)
