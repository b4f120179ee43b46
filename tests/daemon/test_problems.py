from types import SimpleNamespace

from edge.daemon.problems import REFUSAL_SECONDS, Problems
from edge.errors import EdgeError
from edge.messages.terminal import for_terminal


def fail():
    raise EdgeError("No.")


def test_a_refusal_passes_and_a_failure_stays_until_the_same_action_succeeds(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr("edge.daemon.problems.time", SimpleNamespace(monotonic=lambda: clock.now))
    problems = Problems(lambda: None)
    problems.attempt("Not reloaded:", fail)
    problems.obey("Command refused:", fail)
    assert for_terminal(problems.latest) == "Command refused: No."
    clock.now += REFUSAL_SECONDS
    problems.attempt("Not saved:", lambda: None)
    assert for_terminal(problems.latest) == "Not reloaded: No."
    problems.attempt("Not reloaded:", lambda: None)
    assert problems.latest is None
    problems.obey("Command refused:", fail)
    clock.now += REFUSAL_SECONDS
    assert problems.latest is None
