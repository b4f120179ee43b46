"""`edge replay` and `edge inspect`."""

import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge.cli.options import AsJson, FileBoard, Rate, Sites, Unit, read_options
from edge.cli.output import print_table, show, tell_notes, with_progress
from edge.decision.decider import DEFAULT_SENSITIVITY
from edge.errors import EdgeError

if TYPE_CHECKING:
    from edge.engine import Frame


def replay(
    file: Annotated[Path, typer.Argument(help="A recording.")],
    model: Annotated[Path, typer.Option(help="The model to run.")],
    as_json: AsJson = False,
    sensitivity: Annotated[float, typer.Option(help="0 to 1; higher fires sooner.")] = DEFAULT_SENSITIVITY,
    rate: Rate = None,
    unit: Unit = None,
    sites: Sites = "",
    board: FileBoard = None,
) -> None:
    """Run a recording through the engine, frame by frame."""
    from edge.engine import Engine
    from edge.model import load_model
    from edge.sources.files import open_recording

    if not 0 <= sensitivity <= 1:
        raise EdgeError("--sensitivity must be 0 to 1.")
    loaded = load_model(model)
    recording = open_recording(file, read_options(rate, unit, sites, board))
    rows, rate_hz = recording.select(loaded.card.channels)
    engine = Engine(loaded, rate_hz, limits_uv=recording.limits_uv, sensitivity=sensitivity)
    state = None
    for chunk in with_progress(recording, recording.chunks(rows)):
        for frame in engine.push(*chunk):
            if as_json:
                print(_as_json(frame))
            elif frame.state != state:
                causes = ", ".join(f"{site} {word}" for site, word in frame.causes.items())
                print(
                    f"{frame.t:9.2f} s  {frame.state}  {'activated' if frame.activated else causes}".rstrip()
                )
            state = frame.state
    if state is None:
        recording.note(f"It holds no unbroken {loaded.card.recipe.window_seconds:g} s, so there is no frame.")
    tell_notes(recording)


def _as_json(frame: "Frame") -> str:
    probabilities = frame.probabilities and {
        label: round(value, 6) for label, value in frame.probabilities.items()
    }
    line = {"t": round(frame.t, 4), "state": frame.state, "probabilities": probabilities}
    return json.dumps(line | {"activated": frame.activated, "sites": frame.causes})


def inspect(
    file: Annotated[Path, typer.Argument(help="A recording or a model.")],
    as_json: AsJson = False,
    rate: Rate = None,
    unit: Unit = None,
    sites: Sites = "",
    board: FileBoard = None,
) -> None:
    """Describe a recording or a model."""
    from edge.model.container import looks_like_onnx

    if file.suffix.lower() == ".onnx" or looks_like_onnx(file):
        _inspect_model(file, as_json)
        return
    from edge.sources.files import open_recording
    from edge.sources.files.summary import summarise

    recording = open_recording(file, read_options(rate, unit, sites, board))
    summary = summarise(recording, partial(with_progress, recording))
    if as_json:
        print(json.dumps(summary))
    else:
        _print_summary(summary)
    tell_notes(recording)


def _print_summary(summary: dict[str, Any]) -> None:
    print(f"{summary['format']}, {summary['seconds']:g} s at {summary['rate']:g} Hz")
    rows = zip(summary["channels"], summary["rates"], summary["rms_uv"], strict=True)
    print_table([("channel", "Hz", "RMS µV"), *((name, f"{hz:g}", f"{rms:.1f}") for name, hz, rms in rows)])
    gaps = [f"{gap['seconds']:g} s at {gap['t']:g} s" for gap in summary["gaps"]]
    print(f"Gaps: {', '.join(gaps[:8]) or 'none'}{f' and {len(gaps) - 8} more' if len(gaps) > 8 else ''}")
    if summary["marks"]:
        print(f"Marks: {', '.join(f'{text!r} ×{count}' for text, count in summary['marks'].items())}")


def _inspect_model(path: Path, as_json: bool) -> None:
    from edge.model import load_model
    from edge.model.model import MODEL_FORMAT
    from edge.model.verdicts import explain

    card = load_model(path).card
    recipe = card.recipe
    if as_json:
        summary = {
            "format": "model",
            "format_version": MODEL_FORMAT,
            "recipe": recipe.name,
            "rate": recipe.rate_hz,
        }
        summary |= {"window_seconds": recipe.window_seconds, "hop_seconds": recipe.hop_seconds}
        summary |= {"channels": card.channels, "labels": card.labels, "starter": card.starter is not None}
        print(json.dumps(summary | {"validation": card.validation.as_table()}))
        return
    print(f"Model for {', '.join(card.labels)} on {', '.join(card.channels)}")
    print(
        f"Recipe {recipe.name}: {recipe.window_seconds:g} s windows every {recipe.hop_seconds:g} s at "
        f"{recipe.rate_hz} Hz"
    )
    show(explain(card.validation).lines)
