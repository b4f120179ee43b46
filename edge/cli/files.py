"""`edge replay` and `edge inspect`."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge.base.states import NOT_WORN
from edge.cli.options import AsJson, FileBoard, Rate, Sites, Unit, read_options
from edge.cli.output import print_table, show, tell, tell_notes, with_progress
from edge.decision.decider import DEFAULT_SENSITIVITY
from edge.errors import EdgeError

if TYPE_CHECKING:
    from edge.engine import Frame
    from edge.gestures import Gesture


def replay(
    file: Annotated[Path, typer.Argument(help="A recording.")],
    model: Annotated[Path | None, typer.Option(help="The model to run.")] = None,
    gestures: Annotated[
        str, typer.Option(help="The gestures to look for, with commas between, or all.")
    ] = "",
    as_json: AsJson = False,
    sensitivity: Annotated[float, typer.Option(help="0 to 1; higher fires sooner.")] = DEFAULT_SENSITIVITY,
    rate: Rate = None,
    unit: Unit = None,
    sites: Sites = "",
    board: FileBoard = None,
) -> None:
    """Run a recording through a model, frame by frame, or look for gestures in it."""
    from edge.base.gestures import GESTURES, check_gestures
    from edge.base.sites import split_list
    from edge.engine import Engine
    from edge.engine.contact_meter import ContactMeter
    from edge.gestures import Gesture, GestureReader
    from edge.model import load_model
    from edge.sources.files import open_recording

    if not 0 <= sensitivity <= 1:
        raise EdgeError("--sensitivity must be 0 to 1.")
    wanted = check_gestures(GESTURES if gestures.strip().lower() == "all" else split_list(gestures))
    if model is None and not wanted:
        raise EdgeError("There is nothing to look for. Give --model MODEL, --gestures LIST, or both.")
    loaded = load_model(model) if model else None
    recording = open_recording(file, read_options(rate, unit, sites, board))
    limits_uv = recording.limits_uv
    judged, rate_hz = recording.select(loaded.card.channels) if loaded else ([], recording.rate_hz)
    rows = [row for row, hz in enumerate(recording.rates_hz) if hz == rate_hz] if wanted else judged
    names = [recording.channels[row] for row in rows]
    seen = _seen_gestures(wanted, names, rate_hz, is_needed=loaded is None)
    reader = GestureReader(seen, names, rate_hz, limits_uv=limits_uv)
    engine = (
        Engine(loaded, rate_hz, limits_uv=limits_uv, sensitivity=sensitivity)
        if loaded
        else ContactMeter(names, rate_hz, limits_uv=limits_uv)
    )
    picked = [rows.index(row) for row in judged or rows]
    state = None
    for samples, lost_samples in with_progress(recording, recording.chunks(rows)):
        found = [event for event in reader.push(samples, lost_samples) if isinstance(event, Gesture)]
        events: list[Frame | Gesture] = [*engine.push(samples[picked], lost_samples), *found]
        for event in sorted(events, key=lambda event: event.t):
            if isinstance(event, Gesture):
                if state != NOT_WORN:
                    _print_gesture(event, as_json)
                continue
            if loaded and (as_json or event.state != state):
                print(_as_json(event) if as_json else _as_text(event))
            state = event.state
    if loaded and state is None:
        recording.note(f"It holds no unbroken {loaded.card.recipe.window_seconds:g} s, so there is no frame.")
    tell_notes(recording)


def _seen_gestures(wanted: Sequence[str], sites: list[str], rate_hz: float, *, is_needed: bool) -> list[str]:
    from edge.gestures import why_unseen

    reasons = {name: reason for name in wanted if (reason := why_unseen(name, sites, rate_hz))}
    if is_needed and len(reasons) == len(wanted):
        raise EdgeError("\n".join(reasons.values()))
    for reason in reasons.values():
        tell(reason)
    return [name for name in wanted if name not in reasons]


def _print_gesture(gesture: "Gesture", as_json: bool) -> None:
    line = {"t": round(gesture.t, 4), "gesture": gesture.name}
    print(json.dumps(line) if as_json else f"{gesture.t:9.2f} s  {gesture.name}")


def _as_text(frame: "Frame") -> str:
    causes = ", ".join(f"{site} {word}" for site, word in frame.causes.items())
    return f"{frame.t:9.2f} s  {frame.state}  {'activated' if frame.activated else causes}".rstrip()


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
