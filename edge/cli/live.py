"""`edge run` and `edge simulate`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from edge.cli.options import Channels, ConfigPath, FileBoard, Montage, Rate, Sites, Unit, read_options
from edge.cli.output import end_as_on_ctrl_c, tell, tell_notes
from edge.cli.serve import serve
from edge.errors import EdgeError


def run(
    config: ConfigPath = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Log each retry, and the driver's own messages.")
    ] = False,
) -> None:
    """Read the headset and publish states, until stopped."""
    serve(config, verbose=verbose)


def simulate(
    file: Annotated[
        Path | None, typer.Argument(help="A recording to play; without one, a generated wearer.")
    ] = None,
    montage: Montage = None,
    channels: Channels = None,
    link: Annotated[Path | None, typer.Option(help="A fixed path for the serial port.")] = None,
    tasks: Annotated[str, typer.Option(help="What the generated wearer does in turn.")] = "rest,arithmetic",
    turn_seconds: Annotated[float, typer.Option(min=1, help="How long each turn lasts.")] = 20,
    speed: Annotated[float, typer.Option(min=0.1, max=20, help="Times real time.")] = 1,
    seed: Annotated[int | None, typer.Option(min=0, help="Makes the generated wearer repeatable.")] = None,
    rate: Rate = None,
    unit: Unit = None,
    sites: Sites = "",
    board: FileBoard = None,
) -> None:
    """Be an OpenBCI Cyton on a pseudo-terminal. Prints the port's path."""
    import json

    from edge.base.sites import MONTAGES, choose_channels, split_list
    from edge.base.states import REST
    from edge.sources.files import open_recording
    from edge.sources.simulated import cyton, playback
    from edge.sources.simulated.wearer import Wearer

    recording = open_recording(file, read_options(rate, unit, sites, board)) if file else None
    wanted = recording.channels if recording else MONTAGES["four"]
    if montage or channels:
        wanted = choose_channels(montage, channels)
    if len(wanted) > cyton.INPUTS:
        raise EdgeError(
            f"A Cyton has {cyton.INPUTS} inputs, not {len(wanted)}. Pick sites with --montage or --channels."
        )
    if recording:
        rows, rate_hz = recording.select(wanted)
        source = playback.play(recording.chunks(rows), rate_hz)
    else:
        wearer = Wearer(wanted, cyton.RATE_HZ, seed=seed)
        turns = split_list(tasks) or (REST,)
        source = playback.take_turns(
            wearer, turns, turn_seconds, lambda task: tell(f"Simulated wearer: {task}")
        )
    end_as_on_ctrl_c()
    with cyton.SimulatedCyton(source, speed=speed, link=link) as headset:
        print(headset.port, flush=True)
        tell(
            f'For the config:\n[headset]\nboard = "cyton"\nserial_port = "{headset.port}"\nchannels = '
            f"{json.dumps(wanted)}"
        )
        try:
            headset.wait()
            # The driver has yet to read the last packets.
            time.sleep(0.5)
        except KeyboardInterrupt:
            return
    if recording:
        tell_notes(recording)
