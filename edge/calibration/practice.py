"""Trying the switch: attempts at random moments between long pauses, counted as they happen and replayed."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from random import Random
from typing import Any

from edge.base.arrays import Chunk
from edge.base.blocks import Block
from edge.base.cues import Cue
from edge.base.sites import pick
from edge.base.states import REST
from edge.calibration.feeds import Feed, await_headset
from edge.calibration.guide import Guide, SpoiledError
from edge.calibration.screen import Screen
from edge.calibration.tasks import prompt
from edge.engine import Engine
from edge.errors import EdgeError
from edge.model import Model
from edge.profiles.profile import Profile
from edge.profiles.sitting import Plan, Sitting, full_sittings
from edge.sources.files.bdf_writer import BdfWriter

ATTEMPT_SECONDS = 15.0
PAUSE_SECONDS = (20.0, 45.0)
# An activation this soon after its attempt has ended is late, and neither caught nor false.
GRACE_SECONDS = 3.0
SENSITIVITIES = [step / 10 for step in range(11)]
# A false activation in a few minutes means many a day, so it weighs more than a miss.
FALSE_COST = 2


@dataclass(frozen=True)
class Tally:
    sensitivity: float
    attempts: int
    delays_seconds: tuple[float, ...]
    false_activations: int
    rest_seconds: float

    @property
    def merit(self) -> int:
        return len(self.delays_seconds) - FALSE_COST * self.false_activations


class Referee:
    """Runs the model over blocks in turn, and judges each activation by the block that it falls in."""

    def __init__(self, model: Model, rate_hz: float, limits_uv: Any, sensitivity: float) -> None:
        self._engine = Engine(model, rate_hz, limits_uv=limits_uv, sensitivity=sensitivity)
        self._rate_hz, self._sensitivity = rate_hz, sensitivity
        self._task = self._task_before = REST
        self._seconds = self._began_at = self._rest_seconds = 0.0
        self._attempts = self._false = 0
        self._delays: list[float] = []
        self.is_caught = False

    def begin(self, task: str) -> None:
        self._task_before, self._task, self._began_at, self.is_caught = self._task, task, self._seconds, False
        self._attempts += task != REST

    def push(self, chunk: Chunk) -> str | None:
        """What there is to tell the wearer."""
        seconds = (chunk.samples.shape[1] + chunk.lost_samples) / self._rate_hz
        self._seconds += seconds
        self._rest_seconds += seconds * (self._task == REST)
        news = None
        for frame in (frame for frame in self._engine.push(*chunk) if frame.activated):
            after = frame.t - self._began_at
            if frame.state == self._task and not self.is_caught:
                self._delays.append(round(after, 1))
                self.is_caught, news = True, f"Caught after {after:.1f} s."
            elif frame.state != self._task and (frame.state != self._task_before or after > GRACE_SECONDS):
                self._false += 1
                news = f"False activation: {frame.state}."
        return news

    def tally(self) -> Tally:
        return Tally(self._sensitivity, self._attempts, tuple(self._delays), self._false, self._rest_seconds)


def begin_practice(
    feed: Feed, screen: Screen, profile: Profile, model: Model | None, attempts: int, *, simulated: bool
) -> Sitting:
    if model is None or REST not in model.card.labels:
        raise EdgeError(f"Profile {profile.name} has no model with rest to practise. Run `edge calibrate`.")
    info = await_headset(feed, lambda note: screen.show_contact({}, note))
    pick(model.card.channels, info.sites, "The headset")
    tasks = [label for label in model.card.labels if label != REST]
    order = [tasks[n % len(tasks)] for n in range(attempts)]
    Random().shuffle(order)
    blocks = (*(label for task in order for label in (REST, task)), REST)
    recipe = next((each.plan.recipe for each in full_sittings(profile)[-1:]), "default")
    plan = Plan(blocks, model.card.channels, ATTEMPT_SECONDS, recipe, simulated=simulated, kind="practice")
    return Sitting.begin(profile, plan)


class Practice(Guide):
    """No warning comes before an attempt, and no block is repeated: that is how use is."""

    def practise(self, model: Model, sensitivity: float) -> None:
        self._check_contact()
        referee = Referee(model, self._info.rate_hz, self._info.limits_uv, sensitivity)
        try:
            for index in range(len(self._plan.blocks)):
                self._play_block(index, referee)
        except SpoiledError as problem:
            raise EdgeError(f"The practice has ended early: {problem}.") from None

    def _play_block(self, index: int, referee: Referee) -> None:
        blocks, task = self._plan.blocks, self._plan.blocks[index]
        if task == REST:
            text = f"{self._eyes_open(index)}Rest until the next cue."
            seconds = self._random.uniform(*PAUSE_SECONDS) if index + 1 < len(blocks) else PAUSE_SECONDS[0]
        else:
            text, seconds = f"Now: {prompt(task, index // 2, self._random).reminder}", ATTEMPT_SECONDS
        # The length of a pause stays a secret.
        self._feed.cue(Cue("block", text, task, None if task == REST else seconds))
        self._screen.bell()
        title = f"Attempt {min(index // 2 + 1, len(blocks) // 2)} of {len(blocks) // 2}"
        referee.begin(task)
        with self._sitting.recording_block(index) as part, BdfWriter(part, self._info) as writer:
            writer.mark(task, 0, seconds)
            for chunk, left in self._take(seconds):
                writer.write(chunk)
                if news := referee.push(chunk):
                    self._screen.say(news)
                self._screen.show_block(
                    title, text, None if task == REST else math.ceil(left), index / len(blocks)
                )
        if task != REST and not referee.is_caught:
            self._screen.say("Missed.")


def _replay(model: Model, blocks: Sequence[Block], sensitivity: float) -> Tally:
    referee = Referee(model, blocks[0].rate_hz, blocks[0].limits_uv, sensitivity)
    for block in blocks:
        referee.begin(block.label)
        for chunk in block.chunks:
            referee.push(chunk)
    return referee.tally()


def recommend(tallies: Iterable[Tally], sensitivity: float) -> Tally:
    """Of equally good ones the nearest to what is in force, since a few attempts prove little."""
    return max(tallies, key=lambda tally: (tally.merit, -abs(tally.sensitivity - sensitivity)))


def review(sitting: Sitting, model: Model, sensitivity: float) -> dict[str, Any]:
    """The figures of the finished blocks, and what each other sensitivity would have given."""
    finished = range(min(sitting.missing(), default=len(sitting.plan.blocks)))
    if len(finished) < 2:
        raise EdgeError("The practice ended before its first attempt did, so there is nothing to count.")
    blocks = [sitting.read_whole_block(index) for index in finished]
    tallies = {value: _replay(model, blocks, value) for value in sorted({*SENSITIVITIES, sensitivity})}
    own = tallies[sensitivity]
    return asdict(own) | {
        "rest_seconds": round(own.rest_seconds),
        "caught": len(own.delays_seconds),
        "median_delay_seconds": round(statistics.median(own.delays_seconds), 1)
        if own.delays_seconds
        else None,
        "recommended_sensitivity": recommend(tallies.values(), sensitivity).sensitivity,
        "replays": [
            {
                "sensitivity": value,
                "caught": len(tally.delays_seconds),
                "false_activations": tally.false_activations,
            }
            for value, tally in tallies.items()
        ],
    }


def explain_practice(result: dict[str, Any]) -> list[str]:
    delay, best = result["median_delay_seconds"], result["recommended_sensitivity"]
    typically = f", typically after {delay:g} s" if delay else ""
    lines = [
        f"Caught {result['caught']} of {result['attempts']} attempts{typically}.",
        f"False activations: {result['false_activations']} in {result['rest_seconds']} s of rest.",
    ]
    replay = next(each for each in result["replays"] if each["sensitivity"] == best)
    if best == result["sensitivity"]:
        lines.append(f"Recommended sensitivity: {best:g}, as it is. No other would have done better.")
    else:
        lines.append(
            f"Recommended sensitivity: {best:g} in place of {result['sensitivity']:g}. "
            f"It would have caught {replay['caught']}, with {replay['false_activations']} false."
        )
    if 2 * replay["caught"] < result["attempts"]:
        lines.append("No sensitivity makes this a good switch today. Refit the headset, and calibrate again.")
    return lines
