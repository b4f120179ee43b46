import json
import zipfile
from dataclasses import replace

import pytest
from support.needs import ROOT
from support.profiles import begin, install, record
from support.rig import write_config
from support.signals import FOUR, perform

from edge.base.arrays import Chunk
from edge.config import state_folder_of
from edge.model.validation import Validation
from edge.profiles.course import learning_course
from edge.profiles.profile import Profile, profile_names
from edge.profiles.quick import Recentring
from edge.profiles.sitting import Plan, all_sittings
from edge.profiles.writer import writing
from edge.sources.files.bdf_writer import BdfWriter
from edge.sources.stream import StreamInfo


@pytest.fixture
def me(tmp_path, model):
    write_config(
        tmp_path / "edge.toml",
        device={"state_dir": "own"},
        headset={"board": "cyton", "serial_port": "x", "channels": FOUR},
    )
    profile = Profile(tmp_path / "own", "me")
    install(profile, model)
    install(profile, model.with_card(validation=Validation("weak")))
    path = begin(profile, Plan(("rest", "Mein Ding"), FOUR, 20)).block_path(1)
    with BdfWriter(path, StreamInfo(250, FOUR)) as writer:
        writer.write(Chunk(perform(("rest", 3))))
    return profile


def contents(profile):
    return {p.relative_to(profile.folder): p.read_bytes() for p in profile.folder.rglob("*") if p.is_file()}


def listed(edge):
    return {entry["name"]: entry for entry in json.loads(edge("profile", "list", "--json").out)}


def test_use_and_roll_back(edge, me):
    assert (listed(edge)["me"]["in_use"], listed(edge)["me"]["verdict"]) == (False, "weak")
    edge("profile", "use", "me")
    edge("profile", "rollback", "me")
    assert edge("profile", "list").out.splitlines()[1].split()[:3] == ["*", "me", "good"]
    edge("profile", "rollback", "me", fails="no earlier model")


def test_a_profile_for_other_sites_cannot_be_used(edge, me, model):
    install(me, model.with_card(channels=("C3", "C4", "Cz", "Pz")))
    edge("profile", "use", "me", fails="has no site C3")


def test_export_and_import_carry_models_and_recordings(edge, me):
    edge("profile", "export", "me", "me.zip")
    edge("profile", "import", "me.zip", fails="--name")
    edge("profile", "import", "me.zip", "--name", "twin")
    assert contents(Profile(me.state_folder, "twin")) == contents(me) and len(contents(me)) == 5
    edge("profile", "export", "me", "bare.zip", "--no-recordings")
    assert not any("recordings" in name for name in zipfile.ZipFile("bare.zip").namelist())


def test_an_import_takes_only_a_profiles_own_files(edge, me, tmp_path):
    edge("profile", "export", "me", "me.zip")
    with zipfile.ZipFile("me.zip", "a") as archive:
        archive.writestr("../../stray.txt", "text")
    edge("profile", "import", "me.zip", "--name", "twin")
    assert not list(tmp_path.rglob("stray.txt"))


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (
            {"profile.json": '{"format": 1, "name": "new"}', "model.onnx": "torn"},
            "model.onnx in bad.zip is damaged",
        ),
        ({"profile.json": '{"format": 1, "name": "../new"}'}, "cannot be a profile name"),
        ({"profile.json": '{"format": 9}'}, "Upgrade"),
        ({"holiday.jpg": ""}, "no exported profile"),
    ],
)
def test_a_bad_import_leaves_nothing_behind(edge, me, members, message):
    with zipfile.ZipFile("bad.zip", "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    edge("profile", "import", "bad.zip", fails=message)
    assert list(me.folder.parent.iterdir()) == [me.folder]


def test_delete_asks_first_and_takes_the_recordings_too(edge, me):
    edge("profile", "delete", "me", fails="--yes")
    edge("profile", "delete", "mee", "--yes", fails="Did you mean 'me'")
    edge("profile", "delete", "..", "--yes", fails="cannot be a profile name")
    edge("profile", "delete", "me", "--yes")
    assert not profile_names(me.state_folder) and not list(me.state_folder.rglob("*.bdf"))


def test_import_takes_a_model_file_and_an_archive_that_was_zipped_again(edge, me, model, model_path):
    edge("profile", "import", model_path)
    assert Profile(me.state_folder, "model").load().card == model.card
    edge("profile", "export", "me", "me.zip")
    with zipfile.ZipFile("me.zip") as old, zipfile.ZipFile("again.zip", "w") as new:
        new.writestr("__MACOSX/me/._profile.json", "")
        for name in old.namelist():
            new.writestr(f"me/{name}", old.read(name))
    edge("profile", "import", "again.zip", "--name", "twin")
    assert contents(Profile(me.state_folder, "twin")) == contents(me)


def test_import_refuses_a_cut_recording(edge, me):
    (recording,) = me.folder.rglob("*.bdf")
    recording.write_bytes(recording.read_bytes()[:-100])
    edge("profile", "export", "me", "me.zip")
    with zipfile.ZipFile("me.zip", "a") as archive:
        name = recording.relative_to(me.folder).as_posix()
        assert name not in archive.namelist()
        archive.write(recording, name)
    edge("profile", "import", "me.zip", "--name", "twin", fails="Mein Ding.bdf in me.zip is cut short")
    assert profile_names(me.state_folder) == ["me"]


def recentre(profile, gain):
    recentring = Recentring.begin(profile, None, FOUR)
    card = recentring.model.card
    adjusted = recentring.model.with_card(
        baseline=replace(card.baseline, gains=(gain,) * 4),
        validation=replace(card.validation, recentred_at="2030-01-01T08:00:00"),
    )
    with writing(profile) as writer:
        number = writer.take_number()
    recentring.store(adjusted, number)


def test_quick_calibrations_are_no_entries_in_the_history_and_travel_with_an_export(edge, me):
    for day in range(1, 23):
        recentre(me, 1 + day / 100)
    edge("profile", "export", "me", "me.zip", "--no-recordings")
    edge("profile", "import", "me.zip", "--name", "twin")
    assert Profile(me.state_folder, "twin").load().card == me.load().card
    assert listed(edge)["me"]["earlier_models"] == 1
    edge("profile", "rollback", "me", "--quick")
    assert (me.load().card.baseline.gains[0], listed(edge)["me"]["verdict"]) == (1.21, "weak")
    edge("profile", "rollback", "me")
    assert (me.load().card.baseline.gains[0], listed(edge)["me"]["verdict"]) == (1, "good")
    edge("profile", "rollback", "me", "--quick", fails="none to undo")


def test_a_damaged_model_is_passed_over_in_use_in_an_export_and_in_the_history(edge, me, model):
    install(me, model.with_card(validation=Validation("unverified")))
    for path in (me.model_path, me.earlier_paths()[-1]):
        path.write_bytes(b"torn")
    assert (listed(edge)["me"]["verdict"], listed(edge)["me"]["is_damaged"]) == ("good", True)
    edge("profile", "export", "me", "me.zip")
    edge("profile", "import", "me.zip", "--name", "twin")
    assert (listed(edge)["twin"]["verdict"], listed(edge)["twin"]["is_damaged"]) == ("good", False)
    edge("profile", "rollback", "me")
    assert me.current().damage is None and me.load().card == model.card


@pytest.mark.parametrize("name", ["ledger.json", "recordings/*/plan.json"])
def test_other_damage_costs_no_model(edge, me, name):
    recentre(me, 1.5)
    (path,) = me.folder.glob(name)
    path.write_text("{")
    current = me.current()
    assert (current.model.card.baseline.gains[0], bool(current.damage)) == (
        (1, True) if name == "ledger.json" else (1.5, False)
    )
    recentre(me, 2.0)
    assert (me.load().card.baseline.gains[0], listed(edge)["me"]["is_damaged"]) == (2, False)


def test_beyond_the_limit_of_blocks_the_oldest_lessons_make_room_and_a_command_frees_more(edge, me, model):
    def sitting(blocks, kind):
        begun = begin(me, Plan(blocks, FOUR, 60, kind=kind))
        for index in range(len(blocks)):
            begun.block_path(index).touch()
        return begun.name

    own = sitting(("rest", "arithmetic") * 4, "cued")
    hours = [sitting(("rest",) * 60, "everyday") for _ in range(8)]
    install(me, model.with_card(validation=Validation("good", recordings=(own,))))
    course = learning_course(me, me.load(), with_practice=False)
    assert (course.sittings, course.left_out) == ((own, *hours[2:]), 2)
    edge("profile", "recordings", "me", "--delete", hours[-1], "--set-aside", hours[-2])
    assert learning_course(me, me.load(), with_practice=False).sittings == (own, *hours[:-2])
    edge("profile", "recordings", "me", "--delete", own, fails="The model stands on")
    edge("profile", "recordings", "me", "--delete", "../..", fails="has no recording")


def test_a_second_writer_waits_and_then_gives_up_aloud(edge, me, monkeypatch):
    monkeypatch.setattr("edge.profiles.writer.LOCK_SECONDS", 0.1)
    with writing(me):
        edge("profile", "rollback", "me", fails="Another program is changing")


@pytest.mark.parametrize("release", [1, 2])
def test_a_recentred_profile_of_an_earlier_release_opens_whole_and_learns(edge, release):
    edge("profile", "import", ROOT / f"tests/fixtures/recentred/{release}.zip")
    profile = Profile(state_folder_of(None), "simulated")
    gains = profile.load().card.baseline.gains
    assert set(gains) != {1} and [each.block_count for each in all_sittings(profile)] == [6, 1]
    sites = profile.load().card.channels
    lesson = begin(profile, Plan(("rest",), sites, 30, simulated=True, settle_seconds=0, kind="everyday"))
    record(lesson, 0, perform(("rest", 30), sites=sites))
    edge("calibrate", "--simulate", "--learn")
    card = profile.load().card
    assert lesson.name in card.validation.recordings and card.baseline.gains == gains
    edge("profile", "rollback", "simulated")
    edge("profile", "rollback", "simulated")
    assert set(profile.load().card.baseline.gains) == {1}
