import json
import zipfile

import pytest
from support.rig import write_config
from support.signals import FOUR, perform

from edge.base.arrays import Chunk
from edge.profiles.profile import Profile, profile_names
from edge.profiles.sitting import Plan, Sitting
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
    profile.install(model)
    profile.install(model.with_card(validation={"verdict": "weak", "warnings": []}))
    path = Sitting.begin(profile, Plan(("rest", "Mein Ding"), FOUR, 20)).block_path(1)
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
    me.install(model.with_card(channels=("C3", "C4", "Cz", "Pz")))
    edge("profile", "use", "me", fails="has no site C3")


def test_export_and_import_carry_models_and_recordings(edge, me):
    edge("profile", "export", "me", "me.zip")
    edge("profile", "import", "me.zip", fails="--name")
    edge("profile", "import", "me.zip", "--name", "twin")
    assert contents(Profile(me.state_folder, "twin")) == contents(me) and len(contents(me)) == 4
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
    edge("profile", "import", "me.zip", "--name", "twin", fails="Mein Ding.bdf in me.zip is cut short")
    assert profile_names(me.state_folder) == ["me"]
