"""`figures.py DATA_FOLDER PAGE` rebuilds the first two tables of docs/figures.md."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import common
import numpy as np
import public_sets as sets
from joblib import Parallel, delayed
from public_sets import TASK, Signal, Trial

from edge.base.arrays import Chunk
from edge.base.blocks import Block
from edge.base.sites import MONTAGES
from edge.base.states import REST
from edge.decision.attempts import Activation, Switching, join_switching, score_turn
from edge.engine import Engine, Frame
from edge.errors import EdgeError
from edge.model import Model
from training.auto import train_named
from training.train import cut_everyday

WARM_UP_SECONDS, PROMPT_SECONDS = 8, 3
LABORATORY_SITES = (("F8", "F3", "O2", "Fp1"), ("Fp1", "Fp2"))


class Row(NamedTuple):
    name: str
    folder: str
    cut: sets.Cutter
    sites: tuple[str, ...] = MONTAGES["four"]
    with_everyday: bool = False
    lost_share: float = 0.0
    packet_samples: int = 12
    most_people: int = 99


MUSE = Row("Muse, later in the sitting; simulated task", "muse", sets.simulated_task, MONTAGES["muse"])
ROWS = (
    Row("Emotiv, eyes closed", "epoc", sets.eyes_in_one_sitting),
    Row("the same on AF3, AF4", "epoc", sets.eyes_in_one_sitting, ("AF3", "AF4")),
    # The later people show no alpha in the minute that is said to be eyes closed.
    Row("Emotiv, eyes closed in later sittings", "sittings", sets.eyes_across_sittings, most_people=7),
    Row("the same with concentration", "sittings", sets.concentration_across_sittings),
    MUSE,
    MUSE._replace(name="the same with 2% of packets lost", lost_share=0.02),
    MUSE._replace(name="the same with 0.5% of single samples lost", lost_share=0.005, packet_samples=1),
    MUSE._replace(name="Muse, on other days; simulated task", folder="days"),
    Row("wet cap, eyes closed among other activity", "busy", sets.eyes_while_busy),
    Row(
        "the same on Fp1, Fpz, Fp2 with `--everyday`",
        "busy",
        sets.eyes_while_busy,
        MONTAGES["prefrontal"],
        True,
    ),
)


@dataclass(frozen=True)
class Outcome:
    verdict: str
    switching: Switching = field(default_factory=Switching)
    blind_seconds: float = 0.0
    accuracy: float = 0.5


def calibrate(trial: Trial, sites: tuple[str, ...], recipe: str = "default") -> tuple[str, Model | None]:
    """The verdict, and the model where it would be put to use."""

    def block(label: str, signal: Signal) -> Block:
        return Block(label, label, sites, signal.rate_hz, [Chunk(signal.samples)])

    blocks = [block(*cued) for cued in trial.calibration]
    blocks += [part for signal in trial.everyday for part in cut_everyday(block("rest", signal))]
    try:
        model = train_named(blocks, recipe).model
    except EdgeError:
        return "unusable", None
    verdict = model.card.validation.verdict
    return verdict, None if verdict == "unusable" else model


def play(model: Model, signal: Signal, row: Row) -> list[Frame]:
    samples = signal.samples[[row.sites.index(site) for site in model.card.channels]]
    is_lost = np.random.default_rng(0).random(samples.shape[1] // row.packet_samples) < row.lost_share
    # The engine takes a sample that is no number as lost.
    samples[:, np.flatnonzero(is_lost.repeat(row.packet_samples))] = np.nan
    return Engine(model, signal.rate_hz).push(samples)


def activations(frames: Sequence[Frame], start: float = 0, end: float = np.inf) -> list[Activation]:
    return [
        Activation(frame.t - start, frame.state)
        for frame in frames
        if frame.activated and start < frame.t <= end
    ]


def score(asked: str, frames: Sequence[Frame], start: float, end: float) -> Switching:
    return score_turn(asked, end - start, activations(frames, start, end))


def try_raw(row: Row, paths: list[Path]) -> Outcome:
    trial = row.cut(sets.read_person(paths, row.sites))
    verdict, model = calibrate(trial if row.with_everyday else trial._replace(everyday=()), row.sites)
    if model is None:
        return Outcome(verdict, Switching(attempts=sum(len(use.attempts) for use in trial.uses)))
    turns, blind_seconds = [], 0.0
    for idle, attempts in trial.uses:
        frames = play(model, idle, row)
        spans = np.diff(np.clip([0, *(frame.t for frame in frames), idle.seconds], WARM_UP_SECONDS, None))
        is_blind = [True, *(frame.state not in model.card.labels for frame in frames)]
        turns.append(score_turn(REST, spans.sum(), activations(frames)))
        blind_seconds += spans[is_blind].sum()
        pause_seconds = idle.seconds / len(attempts)
        pauses = [idle.part(n * pause_seconds, pause_seconds) for n in range(len(attempts))]
        frames = play(
            model, sets.join([part for turn in zip(pauses, attempts, strict=True) for part in turn]), row
        )
        ends = (pause_seconds + sets.ATTEMPT_SECONDS) * np.arange(1, len(attempts) + 1)
        turns += [score(TASK, frames, end - sets.ATTEMPT_SECONDS, end) for end in ends]
    return Outcome(verdict, join_switching(turns), blind_seconds)


def laboratory_person(paths: list[Path], sites: tuple[str, ...]) -> tuple[Signal, Signal]:
    """Every file ends in a flat stretch."""
    rest, task = (signal.part(0, signal.seconds - 2) for signal in sets.read_person(paths, sites).values())
    return rest, task


def try_laboratory(paths: list[Path], sites: tuple[str, ...], recipe: str) -> Outcome:
    rest, task = laboratory_person(paths, sites)
    verdict, model = calibrate(
        Trial([("rest", rest.part(0, 60)), (TASK, task.part(0, 30))], ()), sites, recipe
    )
    if model is None:
        return Outcome(verdict, Switching(attempts=1))
    signal, start, end, settle = sets.join([rest.part(90, 60), task.part(30, 30), rest.part(150)]), 60, 90, 4
    frames = play(model, signal, Row("", "", sets.simulated_task, sites))
    says_task = np.array([float(f.probabilities[TASK] > 0.5) if f.probabilities else 0.5 for f in frames])
    times = np.array([frame.t for frame in frames])
    in_task = (start + settle <= times) & (times <= end)
    in_rest = ((settle <= times) & (times <= start)) | (end + settle <= times)
    turns = [
        score(REST, frames, 0, start),
        score(TASK, frames, start, end + settle),
        score_turn(REST, signal.seconds - end - settle, activations(frames, end + settle)),
    ]
    accuracy = (says_task[in_task].mean() + 1 - says_task[in_rest].mean()) / 2
    return Outcome(verdict, join_switching(turns), accuracy=accuracy)


def try_verdict(paths: list[Path], sites: tuple[str, ...], *, is_sham: bool) -> Outcome:
    rest, task = laboratory_person(paths, sites)
    others = [rest.part(40 * n + 20, 15) if is_sham else task.part(15 * n, 15) for n in range(4)]
    blocks = [block for n in range(4) for block in (("rest", rest.part(40 * n, 15)), (TASK, others[n]))]
    return Outcome(calibrate(Trial(blocks, ()), sites)[0])


def switch_cells(people: Sequence[Outcome]) -> list[str]:
    """Caught, caught promptly, median delay, false activations."""
    whole = join_switching([person.switching for person in people])
    if not whole.rest_seconds:
        return ["no model", "", "", ""]
    prompt = sum(delay <= PROMPT_SECONDS for delay in whole.delays_seconds)
    return [
        f"{whole.caught} of {whole.attempts} ({whole.hit_rate:.0%})",
        f"{prompt / whole.attempts:.0%}",
        f"{whole.median_delay_seconds:.1f} s" if whole.caught else "",
        f"{whole.false_activations} in {whole.rest_seconds / 60:.0f} min",
    ]


def raw_cells(name: str, people: Sequence[Outcome]) -> list[str]:
    seconds = sum(person.switching.rest_seconds for person in people)
    blind = f"{sum(person.blind_seconds for person in people) / seconds:.0%}" if seconds else ""
    print(cells := [name, str(len(people)), *switch_cells(people), blind], flush=True)
    return cells


def verdict_counts(people: Sequence[Outcome]) -> str:
    counts = Counter(person.verdict for person in people)
    return ", ".join(str(counts[verdict]) for verdict in ("good", "weak", "unusable"))


def raw_table(folder: Path) -> list[list[str]]:
    rows = [["recordings", "people", "caught", "within 3 s", "median delay", "false activations", "blind"]]
    for row in ROWS:
        people = Parallel(-1)(
            delayed(try_raw)(row, paths) for paths in sets.people_in(folder / row.folder)[: row.most_people]
        )
        rows.append(raw_cells(row.name, people))
        if row.cut is sets.eyes_across_sittings:
            rows.append(
                raw_cells("of those, with the verdict `good`", [p for p in people if p.verdict == "good"])
            )
    return rows


def laboratory_table(folder: Path) -> list[list[str]]:
    people = [
        paths for paths in sets.people_in(folder) if laboratory_person(paths, ("Fp1",))[0].seconds >= 160
    ]
    columns = [
        [
            f"EEGMAT, {len(people)} people",
            "balanced accuracy",
            "with `bandpower`, which cannot recognise the cleaning",
            "caught",
            "within 3 s",
            "median delay",
            "false activations",
            "verdicts on rest and arithmetic: good, weak, unusable",
            "verdicts on the sham",
        ]
    ]
    for sites in LABORATORY_SITES:
        default, plain = (
            Parallel(-1)(delayed(try_laboratory)(paths, sites, recipe) for paths in people)
            for recipe in ("default", "bandpower")
        )
        verdicts = (
            Parallel(-1)(delayed(try_verdict)(paths, sites, is_sham=is_sham) for paths in people)
            for is_sham in (False, True)
        )
        accuracies = (f"{np.mean([person.accuracy for person in run]):.3f}" for run in (default, plain))
        columns.append(
            [", ".join(sites), *accuracies, *switch_cells(default), *map(verdict_counts, verdicts)]
        )
        print(columns[-1], flush=True)
    return [list(row) for row in zip(*columns, strict=True)]


if __name__ == "__main__":
    data, page = map(Path, sys.argv[1:])
    for headings, *rows in (raw_table(data / "raw"), laboratory_table(data / "eegmat")):
        common.replace_table(page, headings, rows)
