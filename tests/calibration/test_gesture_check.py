import json

import numpy as np
from support.signals import FOUR

from edge.base.arrays import Chunk
from edge.base.gestures import GESTURES, Habit
from edge.calibration.gesture_review import Trial, Turn, review_trial
from edge.profiles.habits import load_habits
from edge.profiles.profile import Profile
from edge.profiles.writer import writing
from edge.sources.simulated import movements
from edge.sources.simulated.wearer import Wearer
from edge.sources.stream import StreamInfo

CHECK = ("practice", "--gestures", "--simulate")


def trial(*turns):
    """Each turn is what was asked for, and what the wearer does."""
    wearer = Wearer(FOUR, 250, seed=1)
    parts = [wearer.read(2500)]
    for _, done in turns:
        wearer.take_up(done)
        parts.append(wearer.read(2500))
    asked = [Turn(name, 10.0 * number, 10.0 * number + 10) for number, (name, _) in enumerate(turns, start=1)]
    return Trial(StreamInfo(250, FOUR), [Chunk(np.hstack(parts))], asked, {})


def test_it_takes_two_minutes_tries_every_gesture_and_stores_no_signal(edge, meddle, profile):
    samples = []
    meddle(lambda _feed, chunk, *_: samples.append(chunk.samples.shape[1]) or chunk)
    outcome = edge(*CHECK, "--json")
    result = json.loads(outcome.out)
    assert result["gestures"] == {name: {"attempts": 3, "caught": 3, "false": 0} for name in GESTURES}
    assert result["recommended"] == "triple_clench" and 110 < sum(samples) / 250 < 130
    assert all(text in outcome.err for text in ("talk", "chew", "blink as you always do", "● ● ●"))
    assert not profile.folder.exists()


def test_a_wearer_who_cannot_clench_is_recommended_to_blink(edge, monkeypatch):
    monkeypatch.setattr(movements, "_MUSCLE_UV", 0)
    shown = edge(*CHECK).out
    assert shown.startswith("The quadruple blink suits you best.") and "Triple clench: caught 0 of 3" in shown


def test_a_gesture_that_chewing_fires_does_not_suit():
    attempts = [(name, name) for name in ("triple_clench", "double_clench") for _ in range(3)]
    review = review_trial(trial(*attempts, ("chewing", "triple_clench")), {})
    assert (review.scores["triple_clench"].false_activations, review.suited) == (1, ["double_clench"])


def test_a_pace_is_stored_only_where_it_helps(monkeypatch):
    attempts = [("triple_clench", "triple_clench")] * 3
    assert review_trial(trial(*attempts), {"clench": Habit(0.7, 50)}).habits == {}
    monkeypatch.setitem(movements._PACE_SECONDS, "clench", 1.6)
    review = review_trial(trial(*attempts), {})
    assert abs(review.habits["clench"].pace_seconds - 1.6) < 0.15 and review.suited == ["triple_clench"]


def test_habits_travel_with_a_profile_and_a_damaged_file_stops_nothing(edge, profile):
    with writing(profile) as writer:
        writer.store_habits(habits := {"blink": Habit(0.3, 400.0)})
    edge("profile", "export", "simulated", "out.zip")
    edge("profile", "import", "out.zip", "--name", "twin")
    assert load_habits(Profile(profile.state_folder, "twin")) == habits
    (profile.folder / "gestures.json").write_text(
        '{"habits": {"blink": {"pace_seconds": 0, "strength_uv": 1}}}'
    )
    assert load_habits(profile) == {}
