"""`edge init`, `edge headsets` and `edge forget`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from edge.cli.options import AsJson, Broker, Channels, ConfigPath, Montage, parse_address
from edge.cli.output import print_table, tell
from edge.errors import EdgeError


def init(
    board: Annotated[str, typer.Option(help="`edge headsets` lists them.")] = "cyton",
    serial_port: Annotated[str, typer.Option(help="The dongle; /dev/ttyUSB0 if the board has one.")] = "",
    mac_address: Annotated[str, typer.Option(help="Which Bluetooth headset.")] = "",
    montage: Montage = None,
    channels: Channels = None,
    device_id: Annotated[str, typer.Option("--id", help="Topics go under edge/<id>/.")] = "headset",
    broker: Broker = None,
    config: Annotated[Path | None, typer.Option(help="Where to write it; by default in ~/.config.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a config that is there.")] = False,
) -> None:
    """Write a commented config."""
    from edge.admin.config_text import render_config
    from edge.config import Config, DeviceConfig, HeadsetConfig, MqttConfig, user_config_path
    from edge.sites import MONTAGES, choose_channels, pick, split_list
    from edge.sources.boards import is_freely_placed, plain_name, traits
    from edge.sources.headset import brainflow_boards, describe
    from edge.storage import write_atomically

    path, board = config or user_config_path(), plain_name(board)
    if path.exists() and not force:
        raise EdgeError(f"{path} is there already. Edit it, or replace it with --force.")
    try:
        boards = {} if board == "lsl" else brainflow_boards()
    except EdgeError as error:
        tell(f"The board is not checked: {error}")
        boards = {}
    sites = choose_channels(montage, channels) if montage else split_list(channels or "")
    if board in boards and not is_freely_placed(board, boards[board]):
        # Its sites are fixed, and it names them itself.
        pick(sites, boards[board]["eeg_names"].split(","), f"Board {board}")
        sites = ()
    elif not sites and (board in boards or board.startswith(("cyton", "ganglion"))):
        sites = MONTAGES["four"][: len(boards[board]["eeg_channels"]) if boards else None]
    if traits(board).needs_serial_port:
        serial_port = serial_port or "/dev/ttyUSB0"
    headset = HeadsetConfig(board, sites, serial_port, mac_address)
    if boards:
        describe(headset)
    mqtt = MqttConfig(*parse_address(broker)) if broker else MqttConfig()
    text = render_config(Config(headset, device=DeviceConfig(device_id), mqtt=mqtt))
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, text.encode())
    print(path)
    if sites:
        tell(f"Wire the inputs, from the first on, to {', '.join(sites)}, or change headset.channels.")
    tell("Next: `edge doctor` checks it, and `edge calibrate` trains a model.")


def headsets(as_json: AsJson = False) -> None:
    """List the boards, with their sites and montages."""
    from edge.admin.headsets import list_headsets

    found = list_headsets()
    if as_json:
        print(json.dumps(found))
        return
    rows = [
        (
            h["board"],
            h["rate"],
            h["connection"],
            ",".join(h["montages"]) or "-",
            ",".join(h["sites"]) if h["sites"] else f"any {h['inputs']}",
        )
        for h in found
    ]
    print_table([("board", "Hz", "connection", "montages", "sites"), *rows])
    tell("Without a montage, any of a board's sites can be used with --channels.")
    tell("Board lsl takes any Lab Streaming Layer stream, such as an Emotiv's, which serves montage four.")


def forget(config: ConfigPath = None) -> None:
    """Remove the device from the broker and from Home Assistant."""
    from edge.config import find_config, load_config
    from edge.daemon.client import ask
    from edge.mqtt.device import forget as clear_topics

    loaded = load_config(find_config(config))
    if ask(loaded, hello=True):
        raise EdgeError("The daemon is running, and would bring the device back. Stop it first.")
    clear_topics(loaded)
    tell(f"Removed {loaded.device.id} from the broker. Profiles and recordings stay.")
