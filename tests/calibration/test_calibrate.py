import errno
import json
import os
from datetime import date
from pathlib import Path
from random import Random

import numpy as np
import pytest
from support.profiles import begin, folders, install

from edge.calibration.tasks import BUILT_IN, parse_tasks, prompt
from edge.calibration.terminal import Terminal
from edge.config import state_folder_of
from edge.messages.terminal import for_terminal
from edge.profiles.profile import Profile, profile_names
from edge.profiles.sitting import Plan, counterbalance, latest_report, unfinished_sitting
from edge.sources.simulated.wearer import Wearer

SHORT = ("calibrate", "--simulate", "--block-seconds", 15, "--json")


@pytest.mark.parametrize("count", [2, 3, 5])
def test_every_task_sits_at_the_same_mean_place(count):
    order = np.array(counterbalance("abcde"[:count], 4))
    assert {np.flatnonzero(order == task).mean() for task in order} == {(len(order) - 1) / 2}
    assert all(len(set(turn)) == count for turn in order.reshape(4, -1))


def test_every_task_has_one_short_line_and_arithmetic_varies():
    assert all(10 <= len(prompt(task, 0, Random(0)).reminder) <= 24 for task in BUILT_IN)
    assert len({prompt("arithmetic", turn % 4, Random(turn)) for turn in range(20)}) == 20
    assert parse_tasks("Eyes closed, Humming") == ("rest", "eyes_closed", "Humming")


def test_a_calibration_leaves_a_model_a_report_and_private_recordings(edge, profile):
    result = json.loads(edge(*SHORT).out)
    assert (result["verdict"], result["blocks"]) == ("good", {"rest": 4, "arithmetic": 4})
    assert profile.load().card.labels == ("rest", "arithmetic")
    (folder,) = folders(profile)
    assert len(list(folder.glob("*.bdf"))) == 8 and result["report"] == str(folder / "report.html")
    assert not any(path.stat().st_mode & 0o007 for path in profile.state_folder.rglob("*"))


def test_light_loss_spoils_no_block(edge, meddle):
    meddle(lambda _feed, chunk, *_: chunk._replace(samples=chunk.samples[:, 6:], lost_samples=6))
    outcome = edge(*SHORT)
    assert "will be repeated" not in outcome.err and json.loads(outcome.out)["verdict"] == "good"


def test_a_block_that_loss_spoils_is_repeated_and_the_radio_is_named(edge, meddle):
    meddle(
        lambda _feed, chunk, begun, phase: (
            chunk._replace(lost_samples=50) if (begun, phase) == (2, "block") else chunk
        )
    )
    outcome = edge(*SHORT)
    assert outcome.err.count("will be repeated") == 1 and "Block 2 will" in outcome.err
    assert "repeated: the radio loses samples" in outcome.err
    assert json.loads(outcome.out)["blocks"] == {"rest": 4, "arithmetic": 4}


def test_a_dead_electrode_is_named_and_it_offers_to_go_on_without_it(edge, meddle, profile, monkeypatch):
    meddle(lambda _feed, chunk, *_: chunk._replace(samples=chunk.samples * [[1], [1], [0], [1]]))
    unanswered = edge(*SHORT, fails="O2: no signal").err
    assert "Block 1" not in unanswered and "--channels F8,F3,AF3" in unanswered
    monkeypatch.setattr(Terminal, "ask", lambda _self, question: "Go on without O2?" in question)
    assert json.loads(edge(*SHORT).out)["verdict"] == "good"
    assert profile.load().card.channels == ("F8", "F3", "AF3")


@pytest.mark.parametrize("fault", ["full", "killed"])
def test_blocks_train_again_if_the_model_could_not_be_saved(edge, profile, monkeypatch, fault):
    fsync = os.fsync

    def fill_the_disk(descriptor):
        if ".model.onnx." in os.readlink(f"/proc/self/fd/{descriptor}"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_the_disk)
        assert "--resume" in edge(*SHORT, fails="The disk is full").err
    if fault == "killed":
        (profile.folder / ".model.onnx.0123abcd").write_bytes(b"half a model")
    outcome = edge(*SHORT, "--resume")
    assert "Block" not in outcome.err and profile.load().card.validation.verdict == "good"
    assert not list(profile.folder.rglob(".*"))
    report = Path(json.loads(outcome.out)["report"]).read_text()
    assert "profile simulated" in report and f"Made on {date.today()}" in report and "Held-out" in report


def test_a_mistyped_task_is_queried_and_a_simulated_profile_stays_marked(edge):
    assert "Did you mean arithmetic?" in edge(*SHORT, "--tasks", "arithmetik", "--add", fails="--add").err
    edge("calibrate", "--simulate", "--quick")
    edge("profile", "export", "simulated", "out.zip", "--no-recordings")
    edge("profile", "import", "out.zip", "--name", "twin")
    assert [each["simulated"] for each in json.loads(edge("profile", "list", "--json").out)] == [True, True]


def test_after_ctrl_c_it_resumes_with_the_finished_blocks(edge, meddle, profile):
    def interrupt(_feed, chunk, begun, _phase):
        if begun == 4:
            raise KeyboardInterrupt
        return chunk

    meddle(interrupt)
    edge(*SHORT, fails="--resume")
    kept = {path: path.read_bytes() for path in profile.folder.rglob("*.bdf")}
    assert len(kept) == 3 and profile.load() is None
    meddle(lambda _feed, chunk, *_: chunk)
    outcome = edge(*SHORT, "--resume")
    assert "Block 3 " not in outcome.err and json.loads(outcome.out)["blocks"] == {"rest": 4, "arithmetic": 4}
    assert all(path.read_bytes() == content for path, content in kept.items())
    edge(*SHORT, "--resume", fails="no unfinished calibration")


def test_an_unusable_calibration_never_replaces_a_working_model(edge, meddle, profile):
    edge(*SHORT)
    working = profile.model_path.read_bytes()
    idle = Wearer(profile.load().card.channels, 250, seed=0)
    meddle(lambda _feed, chunk, *_: chunk._replace(samples=idle.read(125)))
    assert json.loads(edge(*SHORT, fails="stays as it was").out)["verdict"] == "unusable"
    assert profile.model_path.read_bytes() == working


def test_of_several_tasks_the_largest_set_that_works_is_kept(edge, meddle, profile):
    def words_do_not_show(feed, chunk, *_):
        feed.wearer.task = feed.wearer.task.replace("words", "rest")
        return chunk

    meddle(words_do_not_show)
    outcome = edge(*SHORT[:-1], "--tasks", "words,arithmetic,eyes_closed")
    assert outcome.out.splitlines()[1].startswith("Dropped: words,")
    assert "rest against words: unusable" in outcome.out
    assert profile.load().card.labels == ("rest", "arithmetic", "eyes_closed")


def test_everyday_life_is_offered_recorded_without_cues_and_counted_in_the_verdict(edge, profile):
    edge(*SHORT, "--everyday", fails="Run `edge calibrate` first")
    assert "edge calibrate --everyday" in edge(*SHORT).err
    edge(*SHORT, "--learn", fails="nothing to learn from")
    outcome = edge(*SHORT, "--everyday", "--minutes", 3)
    result = json.loads(outcome.out)
    assert outcome.err.count("Do what you normally do") == 1 and "--everyday" not in outcome.err
    assert (result["verdict"], result["blocks"]) == ("good", {"rest": 4, "arithmetic": 4})
    assert 160 < result["everyday_seconds"] <= 180 < result["rest_seconds"]
    edge("profile", "rollback", "simulated")
    assert profile.load().card.validation.figures.everyday_seconds == 0


def test_life_that_is_the_task_itself_replaces_no_model(edge, meddle, profile):
    def always_arithmetic(feed, chunk, *_):
        feed.wearer.task = "arithmetic"
        return chunk

    edge(*SHORT)
    working = profile.model_path.read_bytes()
    meddle(always_arithmetic)
    edge(*SHORT, "--everyday", "--minutes", 3, fails="stays as it was")
    assert profile.model_path.read_bytes() == working
    edge(*SHORT, "--learn", fails="nothing to learn from")
    _, lesson = json.loads(edge("profile", "recordings", "simulated", "--json").out)
    assert (lesson["kind"], lesson["is_set_aside"]) == ("everyday", True)
    edge("profile", "recordings", "simulated", "--restore", lesson["name"])
    meddle(lambda _feed, chunk, *_: chunk)
    added = edge(*SHORT, "--add")
    assert "set aside" in added.err and lesson["name"] not in json.loads(added.out)["recordings"]
    assert profile.load().card.validation.figures.blocks == {"rest": 8, "arithmetic": 8}


def test_learning_keeps_the_quick_calibration_and_is_compared_with_the_model_before(edge, meddle, profile):
    edge(*SHORT)
    meddle(lambda _feed, chunk, *_: chunk._replace(samples=1.2 * chunk.samples))
    edge("calibrate", "--simulate", "--quick")
    before = profile.load()
    assert "Comparing it with the model before" in edge(*SHORT, "--everyday", "--minutes", 1).err
    after = profile.load()
    assert after.graph != before.graph and len(profile.earlier_paths()) == 1
    assert after.card.baseline.gains == before.card.baseline.gains == pytest.approx([1 / 1.2] * 4, rel=0.2)
    assert after.card.validation.recentred_at == before.card.validation.recentred_at is not None
    edge("profile", "rollback", "simulated", "--quick")
    assert (profile.load().graph, profile.load().card.baseline.gains) == (after.graph, (1, 1, 1, 1))


def test_a_quick_calibration_under_a_new_name_asks_before_it_makes_a_model(edge, monkeypatch):
    asked = []
    monkeypatch.setattr(
        Terminal, "ask", lambda _self, question, unasked: asked.append(for_terminal(question))
    )
    edge("calibrate", "--simulate", "--quick", "--profile", "typo", fails="Nothing has changed")
    assert "starter model for arithmetic" in asked[0] and not profile_names(state_folder_of(None))


def test_with_the_clock_set_back_the_last_calibration_is_still_the_one_to_resume(edge, meddle, profile):
    def interrupt(_feed, chunk, begun, _phase):
        if begun == 2:
            raise KeyboardInterrupt
        return chunk

    edge(*SHORT)
    (first,) = folders(profile)
    first.rename(first.with_name("2099-01-01_120000"))
    meddle(interrupt)
    edge(*SHORT, fails="--resume")
    meddle(lambda _feed, chunk, *_: chunk)
    report = json.loads(edge(*SHORT, "--resume").out)["report"]
    assert str(latest_report(profile)) == report and "2099" not in report


def test_a_false_start_does_not_hide_an_unfinished_calibration(profile):
    begun, false_start = (begin(profile, Plan(("rest", "a") * 4, ("Cz",), 15)) for _ in range(2))
    assert unfinished_sitting(profile) == false_start
    begun.block_path(0).touch()
    assert unfinished_sitting(profile) == begun


def test_adding_to_an_earlier_day_is_validated_across_days(edge, profile):
    edge(*SHORT, "--add", fails="Leave out --add")
    edge(*SHORT)
    (folder,) = folders(profile)
    folder.rename(folder.with_name("2020-01-01_120000"))
    result = json.loads(edge(*SHORT, "--add").out)
    assert (result["protocol"], result["blocks"]["rest"]) == ("held-out days", 8)


def test_quick_adapts_a_starter_for_a_newcomer_and_recentres_a_profile(edge, profile):
    assert "AF3 for Fp1 is unvalidated" in edge("calibrate", "--simulate", "--quick").out
    assert profile.load().card.starter
    edge(*SHORT)
    full = profile.load()
    assert "re-centred" in edge("calibrate", "--simulate", "--quick").out
    assert profile.load().graph == full.graph and profile.load().card.baseline != full.card.baseline


def test_simulated_signal_never_replaces_a_wearers_model(edge, model):
    install(Profile(state_folder_of(None), "me"), model)
    edge(*SHORT, "--profile", "me", fails="cannot mix real and simulated")


def test_a_real_mistake_in_a_simulated_profile_is_not_learned_from_and_locks_nothing(edge, profile):
    edge(*SHORT)
    mistake = begin(profile, Plan(("rest",), profile.load().card.channels, 8, kind="mistake"))
    mistake.block_path(0).touch()
    edge(*SHORT, "--learn", fails="nothing to learn from")
