"""`edge web`."""

import contextlib
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.options import ConfigPath
from edge.cli.output import end_as_on_ctrl_c, start_logging, tell

if TYPE_CHECKING:
    from edge.config import Config


def _show_link(config: "Config") -> None:
    import segno

    from edge.web.pairing import Pairing, page_url, pairing_link

    link = pairing_link(page_url(config.web), Pairing(config.state_folder).key())
    is_local = config.web.is_loopback and not config.web.url
    if sys.stderr.isatty() and not is_local:
        segno.make_qr(link).terminal(sys.stderr, compact=True)
    print(link, flush=True)
    tell("Whoever opens this link can see the EEG and steer the switch. `edge web --revoke` unpairs them.")
    if is_local:
        tell('It works on this computer alone. For a phone, set host = "0.0.0.0" under [web] in the config.')


def web(
    link: Annotated[bool, typer.Option("--link", help="Only show the link that pairs a browser.")] = False,
    revoke: Annotated[
        bool, typer.Option("--revoke", help="Unpair every browser, and show a new link.")
    ] = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Serve without showing the link, as under a log.")
    ] = False,
    config: ConfigPath = None,
) -> None:
    """Serve the page for a phone, beside a running daemon."""
    from edge.config import find_config, load_config
    from edge.web.pairing import Pairing, page_url

    loaded = load_config(path := find_config(config))
    if revoke:
        Pairing(loaded.state_folder).revoke()
    if link or revoke:
        _show_link(loaded)
        return
    from edge.web.server import serve

    def announce() -> None:
        Pairing(loaded.state_folder).key()
        if quiet:
            tell(f"Serving {page_url(loaded.web)}. `edge web --link` shows the link that pairs a browser.")
        else:
            _show_link(loaded)

    start_logging()
    end_as_on_ctrl_c()
    with contextlib.suppress(KeyboardInterrupt):
        serve(path, loaded, announce)
