"""Whatever is done to one profile, in whatever order, loses nothing newer to something older.

The rules, the writer and the files are real. Training and adapting give back a tagged model at once.
"""

import contextlib
import functools
import itertools
import os
import tempfile
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from support.needs import ROOT
from support.profiles import begin

from edge.calibration.conclusion import Conclusion
from edge.calibration.session import Wearer
from edge.errors import EdgeError
from edge.model import load_model
from edge.model.model import parse_model
from edge.profiles.archive import export_profile, import_profile
from edge.profiles.course import Candidate
from edge.profiles.profile import Profile
from edge.profiles.quick import Recentring
from edge.profiles.sitting import Plan, all_sittings
from edge.profiles.writer import writing

MODEL = load_model(ROOT / "tests/fixtures/2/covariance.onnx")
SITES = MODEL.card.channels
# How many changes of the disk succeed before the process dies.
KILLS = st.none() | st.integers(0, 8)
CLOCK_STEPS_DAYS = st.sampled_from([-1, 1, -4000, 4000])
# For each calibration that begins, whether it is a quick one, and how the clock jumps before it.
WORK = st.lists(st.tuples(st.booleans(), CLOCK_STEPS_DAYS), min_size=2, max_size=4)


class Age(NamedTuple):
    """When each part of the model in force began, by the test's own count; 0 for none."""

    calibration: int = 0
    learning: int = 0
    quick: int = 0


def age_of(model):
    if model is None:
        return Age()
    calibration, learning = map(int, model.card.validation.credit.split())
    return Age(calibration, learning, round(model.card.baseline.gains[0]) - 1)


class KilledError(BaseException):
    pass


@contextlib.contextmanager
def killed_after(changes):
    """From then on nothing reaches the disk, not even what a `finally` would tidy up."""
    left = itertools.count(changes, -1) if changes is not None else itertools.repeat(1)

    def mortal(change):
        def changed(*arguments, **options):
            if next(left) <= 0:
                raise KilledError
            return change(*arguments, **options)

        return changed

    patches = {name: mortal(getattr(os, name)) for name in ("replace", "rename", "unlink", "rmdir")}
    with contextlib.suppress(KilledError), mock.patch.multiple(os, **patches):
        yield


def stop():
    raise EdgeError("Stopped.")


class OneProfile(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack = contextlib.ExitStack()
        folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.profile, self.archive = Profile(folder, "me"), folder / "me.zip"
        self.count, self.now = itertools.count(1), datetime(2030, 1, 1)
        self.stack.enter_context(
            mock.patch("edge.profiles.writer.datetime", SimpleNamespace(now=lambda: self.now))
        )
        self.stack.enter_context(mock.patch("os.fsync"))
        # Each ends work that has begun, and takes the last chance to stop it.
        self.pending = []
        self.finished, self.age, self.exported = set(), Age(), None

    def teardown(self):
        self.stack.close()

    def sitting(self, blocks, kind="cued"):
        sitting = begin(self.profile, Plan(blocks, SITES, 12, kind=kind))
        for index in range(len(blocks)):
            sitting.block_path(index).touch()
        return sitting

    def conclusion(self, calibration, learning, last_chance, meanwhile=lambda: None):
        def train(course):
            meanwhile()
            result = replace(
                MODEL.card.validation, recordings=course.sittings, credit=f"{calibration} {learning}"
            )
            return Candidate(MODEL.with_card(validation=result), "report", None)

        return Conclusion(Wearer(None, self.profile, self.profile.load(), True), train, last_chance)

    @initialize(work=WORK)
    def first_calibration(self, work):
        self.begin_calibration()
        self.end(0, None)
        self.age = age_of(self.profile.load())
        self.begin_some(work)

    @precondition(lambda self: len(self.pending) < 4)
    @rule(work=WORK)
    def begin_some(self, work):
        for is_quick, days in work:
            self.now += timedelta(days)
            if is_quick and self.age.calibration:
                self.begin_quick()
            else:
                self.begin_calibration()

    @precondition(lambda self: self.pending)
    @rule(count=st.integers(1, 3))
    def end_the_newest_first(self, count):
        for _ in range(min(count, len(self.pending))):
            self.end(-1, None)
            self.it_opens_keeps_what_is_finished_and_never_gets_older()

    def begin_calibration(self):
        sitting, began = self.sitting(("rest", "arithmetic") * 2), next(self.count)

        def end(last_chance):
            is_newest = began > age_of(self.profile.load()).calibration and sitting in all_sittings(
                self.profile
            )
            try:
                self.conclusion(began, 0, last_chance).conclude(sitting)
            except EdgeError:
                assert last_chance is stop or not is_newest
                raise
            self.finished.add(sitting)
            assert age_of(self.profile.load()).calibration == began

        self.pending.append(end)

    def begin_quick(self):
        recentring, began = Recentring.begin(self.profile, None, SITES), next(self.count)
        sitting = begin(self.profile, Plan(("rest",), SITES, 63))

        def tagged(model, _blocks):
            return model.with_card(baseline=replace(model.card.baseline, gains=(1.0 + began, 1.0)))

        def end(last_chance):
            history = self.profile.earlier_paths()
            with mock.patch("edge.profiles.quick.adapt", tagged):
                self.conclusion(0, 0, last_chance).adjust(recentring, sitting)
            assert age_of(self.profile.load()).quick == began and self.profile.earlier_paths() == history

        self.pending.append(end)

    @precondition(lambda self: self.pending)
    @rule(which=st.integers(0, 5), kill=KILLS)
    def end(self, which, kill):
        """What was killed stays pending, as `--resume` would take it up."""
        end = self.pending[which % len(self.pending)]
        with killed_after(kill):
            with contextlib.suppress(EdgeError):
                end(lambda: None)
            self.pending.remove(end)

    @precondition(lambda self: self.pending)
    @rule(which=st.integers(0, 5))
    def stop(self, which):
        with contextlib.suppress(EdgeError):
            self.pending[which % len(self.pending)](stop)
        assert age_of(self.profile.load()) == self.age

    @precondition(lambda self: self.age.calibration)
    @rule(other=st.none() | st.integers(0, 5), kill=KILLS)
    def learn(self, other, kill):
        """Other work may end while it trains."""

        def meanwhile():
            if other is not None and self.pending:
                self.end(other, None)
                self.age = age_of(self.profile.load())

        self.sitting(("rest",), "everyday")
        conclusion = self.conclusion(self.age.calibration, next(self.count), lambda: None, meanwhile)
        with killed_after(kill), contextlib.suppress(EdgeError):
            conclusion.learn()

    @rule(kill=KILLS)
    def roll_back(self, kill):
        with killed_after(kill), contextlib.suppress(EdgeError), writing(self.profile) as writer:
            writer.roll_back()
        after = age_of(self.profile.load())
        assert bool(after.calibration) == bool(self.age.calibration)
        self.age = after

    @precondition(lambda self: self.age.calibration)
    @rule(kill=KILLS)
    def export_and_delete(self, kill):
        # The blocks are empty files, which an export would warn of.
        with mock.patch("edge.profiles.archive._check_recording"):
            export_profile(self.profile, self.archive, with_recordings=True)
        self.exported = self.age, self.finished
        with killed_after(kill), writing(self.profile) as writer:
            writer.delete()
        if not self.profile.folder.exists():
            self.age, self.finished = Age(), set()

    @precondition(lambda self: self.exported)
    @rule(kill=st.none() | st.integers(0, 40))
    def import_again(self, kill):
        was_there = self.profile.folder.exists()
        with (
            killed_after(kill),
            contextlib.suppress(EdgeError),
            mock.patch("edge.profiles.archive._check_recording"),
        ):
            import_profile(self.profile.state_folder, self.archive, None)
        if not was_there and self.profile.folder.exists():
            self.age, self.finished = self.exported[0], set(self.exported[1])
        assert age_of(self.profile.load()) == self.age

    @rule(days=CLOCK_STEPS_DAYS)
    def set_the_clock(self, days):
        self.now += timedelta(days)

    @invariant()
    def it_opens_keeps_what_is_finished_and_never_gets_older(self):
        current = self.profile.current()
        assert current.damage is None
        assert self.finished <= set(all_sittings(self.profile))
        assert not any(sitting.missing() for sitting in self.finished)
        age = age_of(current.model)
        assert age.calibration >= self.age.calibration
        if age.calibration == self.age.calibration:
            assert age.learning >= self.age.learning and age.quick >= self.age.quick
        self.age = age


def test_no_order_of_work_kills_and_clocks_loses_a_newer_result(monkeypatch):
    # The same bytes are checked thousands of times.
    parse_once = functools.cache(lambda content: parse_model(content, "The model"))
    for module in ("model.model", "profiles.profile", "profiles.archive"):
        monkeypatch.setattr(f"edge.{module}.parse_model", lambda content, _source: parse_once(content))
    run_state_machine_as_test(OneProfile, settings=settings(max_examples=60, stateful_step_count=15))


@pytest.mark.parametrize(
    ("older_is_quick", "newer_is_quick"), list(itertools.product([False, True], repeat=2))
)
def test_of_two_calibrations_the_older_does_not_win_by_ending_last(older_is_quick, newer_is_quick):
    machine = OneProfile()
    with machine.stack:
        machine.first_calibration([(older_is_quick, 1), (newer_is_quick, -4000)])
        machine.end_the_newest_first(2)
        # The three began as 1, 2 and 3. A full one is never lost to a quick one, which only adjusts.
        quick_one_stands = Age(1, 0, 3) if older_is_quick else Age(2)
        assert machine.age == (quick_one_stands if newer_is_quick else Age(3))
