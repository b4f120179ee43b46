"""`edge demo`."""

import contextlib
from typing import Annotated

import typer

from edge.cli.options import parse_address
from edge.cli.output import end_as_on_ctrl_c, tell


def demo(
    seconds: Annotated[
        float | None,
        typer.Option(min=1, help="How long it runs; by default 48, and with --web until stopped."),
    ] = None,
    web: Annotated[bool, typer.Option("--web", help="Show it on the page, in a browser.")] = False,
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Publish to your own broker.")
    ] = None,
) -> None:
    """See it work, with no headset, broker or download."""
    print(
        "The wearer and the headset are simulated: this shows the plumbing, not accuracy on people.",
        flush=True,
    )
    from edge.base.sites import MONTAGES
    from edge.config import MqttConfig
    from edge.demo.broker import HOST, embedded_broker
    from edge.demo.show import TASKS, show
    from edge.recipes.recipe import DEFAULT_RECIPE, load_recipe
    from edge.sources.simulated.cyton import RATE_HZ
    from edge.sources.simulated.wearer import Wearer
    from training.train import train

    with contextlib.ExitStack() as stack:
        address = (
            MqttConfig(*parse_address(broker))
            if broker
            else MqttConfig(HOST, stack.enter_context(embedded_broker()))
        )
        if web:
            from edge.demo.page import show_page

            end_as_on_ctrl_c()
            with contextlib.suppress(KeyboardInterrupt):
                show_page(address, seconds, tell)
            return
        print(
            f"Broker: {address.host}:{address.port}. Training on eight simulated blocks of 20 s ...",
            flush=True,
        )
        wearer = Wearer(MONTAGES["four"], RATE_HZ, seed=1)
        model = train(wearer.blocks(TASKS * 4, 20), load_recipe(DEFAULT_RECIPE)).model
        for line in stack.enter_context(contextlib.closing(show(model, wearer, address, seconds or 48))):
            print(line, flush=True)
    print("Done. With a real headset, `edge init` is the next step.")
