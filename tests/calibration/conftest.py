import signal

import pytest

from edge.calibration import feeds
from edge.config import state_folder_of
from edge.profiles.profile import Profile
from edge.sources.simulated.wearer import Wearer


@pytest.fixture(autouse=True)
def seeded_and_at_once(monkeypatch):
    seeds = iter(range(100))
    monkeypatch.setattr(feeds, "SIMULATED_SPEED", 1e9)
    monkeypatch.setattr(feeds, "Wearer", lambda sites, rate_hz: Wearer(sites, rate_hz, seed=next(seeds)))
    monkeypatch.setattr(signal, "signal", lambda *_: None)


@pytest.fixture
def profile():
    return Profile(state_folder_of(None), "simulated")


@pytest.fixture
def meddle(monkeypatch):
    """Lets `change(feed, chunk, blocks begun)` alter what the simulated wearer gives."""
    read, cue = feeds.SimulatedFeed.read, feeds.SimulatedFeed.cue

    def install(change):
        begun = []
        monkeypatch.setattr(
            feeds.SimulatedFeed, "cue", lambda feed, said: (begun.append(said.phase), cue(feed, said))
        )
        monkeypatch.setattr(
            feeds.SimulatedFeed,
            "read",
            lambda feed: [change(feed, read(feed)[0], begun.count("block"), begun[-1])],
        )

    return install
