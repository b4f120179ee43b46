"""What a guided check says: which gesture suits this wearer, and their own pace and strength."""

import itertools
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from edge.base.arrays import Chunk
from edge.base.gestures import GESTURES, Habit, Movement
from edge.base.schema import as_table
from edge.base.states import REST
from edge.decision.attempts import Activation, Switching, join_switching, score_turn
from edge.gestures import Gesture, GestureReader, Pulse
from edge.sources.stream import StreamInfo

# A first try is often fumbled.
LEAST_HIT_RATE = 2 / 3
# Fewer attempts with the right number of pulses show no habit.
MIN_CLEAR_ATTEMPTS = 3


class Turn(NamedTuple):
    # A gesture, or something ordinary such as `chewing`.
    asked: str
    began_t: float
    ended_t: float


class Trial(NamedTuple):
    info: StreamInfo
    chunks: Sequence[Chunk]
    turns: Sequence[Turn]
    # The gestures that were not asked for, each with the reason.
    unseen: Mapping[str, str]


@dataclass(frozen=True)
class GestureReview:
    # The most reliable gesture first.
    scores: Mapping[str, Switching]
    unseen: Mapping[str, str]
    # Those that gave the scores. Empty where the usual pace does as well.
    habits: dict[Movement, Habit]

    @property
    def suited(self) -> list[str]:
        """The best first."""
        quiet = [name for name, score in self.scores.items() if not score.false_activations]
        caught = [name for name in quiet if self.scores[name].hit_rate >= LEAST_HIT_RATE]
        return sorted(caught, key=lambda name: -self.scores[name].caught)

    @property
    def recommended(self) -> str | None:
        return next(iter(self.suited), None)

    @property
    def lines(self) -> list[str]:
        if self.recommended:
            lines = [f"The {_spoken(self.recommended)} suits you best."]
        else:
            lines = ["No gesture worked well. Refit the headset, keep an even pace, and try again."]
        for name, score in self.scores.items():
            caught = f"caught {score.caught} of {score.attempts}"
            lines.append(f"{_spoken(name).capitalize()}: {caught}, {score.false_activations} by mistake.")
        lines += [f"{_spoken(name).capitalize()}: not tried. {why}" for name, why in self.unseen.items()]
        if self.habits:
            lines.append("That is with your own pace and strength, which are stored in the profile.")
        return lines

    def as_json(self) -> dict[str, object]:
        """What `edge practice --gestures --json` prints."""
        scores = {
            name: {"attempts": each.attempts, "caught": each.caught, "false": each.false_activations}
            for name, each in self.scores.items()
        }
        return {
            "recommended": self.recommended,
            "suited": self.suited,
            "gestures": scores,
            "unseen": dict(self.unseen),
            "habits": as_table(self.habits),
        }


def review_trial(trial: Trial, stored: Mapping[Movement, Habit]) -> GestureReview:
    """Of equally good habits, none is best: a few attempts prove little."""
    plain = _replay(trial, {})
    pulses = [seen for seen in plain if isinstance(seen, Pulse)]
    reviews = [GestureReview(_scores(trial, plain), trial.unseen, {})]
    for habits in (dict(stored), _habits(trial.turns, pulses)):
        if habits:
            reviews.append(GestureReview(_scores(trial, _replay(trial, habits)), trial.unseen, habits))
    return max(reviews, key=_merit)


def _spoken(gesture: str) -> str:
    return gesture.replace("_", " ")


def _merit(review: GestureReview) -> tuple[int, int]:
    """No gain in catches is worth a gesture that fires by mistake."""
    whole = join_switching(list(review.scores.values()))
    return -whole.false_activations, whole.caught


def _replay(trial: Trial, habits: Mapping[Movement, Habit]) -> list[Pulse | Gesture]:
    info = trial.info
    reader = GestureReader(tuple(GESTURES), info.sites, info.rate_hz, limits_uv=info.limits_uv, habits=habits)
    return [seen for chunk in trial.chunks for seen in reader.push(*chunk)]


def _scores(trial: Trial, seen: Sequence[Pulse | Gesture]) -> dict[str, Switching]:
    """Each gesture is scored as if it alone were on, so another's turn is rest for it."""
    gestures = [each for each in seen if isinstance(each, Gesture)]

    def score(name: str, turn: Turn) -> Switching:
        # By its beginning, since a slow wearer may finish in the next turn.
        own = [each for each in gestures if each.name == name and turn.began_t <= each.began_t < turn.ended_t]
        activations = [Activation(each.t - turn.began_t, name) for each in own]
        return score_turn(name if turn.asked == name else REST, turn.ended_t - turn.began_t, activations)

    tried = [name for name in GESTURES if name not in trial.unseen]
    return {name: join_switching([score(name, turn) for turn in trial.turns]) for name in tried}


def _habits(turns: Sequence[Turn], pulses: Sequence[Pulse]) -> dict[Movement, Habit]:
    """From the attempts in which just as many pulses were seen as were asked for."""
    clear: dict[Movement, list[list[Pulse]]] = {}
    for turn in turns:
        if rhythm := GESTURES.get(turn.asked):
            inside = [each for each in pulses if turn.began_t <= each.beat_t < turn.ended_t]
            own = [each for each in inside if each.movement == rhythm.movement]
            if len(own) == rhythm.pulses:
                clear.setdefault(rhythm.movement, []).append(own)
    habits = {}
    for movement, attempts in clear.items():
        if len(attempts) >= MIN_CLEAR_ATTEMPTS:
            steps = [
                later.beat_t - first.beat_t for own in attempts for first, later in itertools.pairwise(own)
            ]
            strength_uv = statistics.median(pulse.strength_uv for own in attempts for pulse in own)
            habits[movement] = Habit(round(statistics.mean(steps), 2), round(strength_uv, 1))
    return habits
