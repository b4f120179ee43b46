"""The boards, the driver that each gets on this machine, and the montages that each can serve."""

from typing import Any

from edge.base.sites import MONTAGES, site_key, site_name
from edge.config import HeadsetConfig
from edge.errors import EdgeError
from edge.recipes.recipe import DEFAULT_RECIPE, load_recipe
from edge.sources.boards import is_freely_placed, traits
from edge.sources.live.drivers import choose_driver, known_boards


def _describe(name: str, layout: dict[str, Any]) -> dict[str, Any]:
    inputs, board = len(layout["eeg_channels"]), traits(name)
    sites = None if is_freely_placed(name, layout) else layout["eeg_names"].split(",")[:inputs]
    montages = [
        montage
        for montage, wanted in MONTAGES.items()
        if (set(map(site_key, wanted)) <= set(map(site_key, sites)) if sites else len(wanted) <= inputs)
    ]
    try:
        driver, problem = choose_driver(HeadsetConfig(name)), None
    except EdgeError as error:
        driver, problem = None, str(error)
    return {
        "board": name,
        "driver": driver,
        "problem": problem,
        "rate": layout["sampling_rate"],
        "inputs": inputs,
        "connection": "dongle" if board.usual_port else "Bluetooth" if board.needs_bluetooth else "other",
        "sites": sites and [site_name(site) for site in sites],
        "montages": montages,
    }


def list_headsets() -> list[dict[str, Any]]:
    """Those whose rate suits the default recipe. `sites` is None where electrodes are placed freely."""
    recipe = load_recipe(DEFAULT_RECIPE)
    boards = sorted(known_boards().items())
    return [
        _describe(name, layout) for name, layout in boards if recipe.accepts_rate(layout["sampling_rate"])
    ]
