import grp
import os
import pwd

import pytest
from support.rig import write_config

from edge.admin import doctor
from edge.config import load_config

BLUETOOTH = grp.struct_group(("bluetooth", "x", 54321, []))


@pytest.mark.parametrize(
    ("groups", "is_ourselves", "result"),
    [([], True, "ok"), ([BLUETOOTH], True, "ok"), ([], False, "ok"), ([BLUETOOTH], False, "note")],
)
def test_the_group_bluetooth_is_not_demanded(tmp_path, monkeypatch, groups, is_ourselves, result):
    user = pwd.struct_passwd(("wearer", "x", 1234, 1234, "", "/", "/bin/sh"))
    monkeypatch.setattr(pwd, "getpwuid", lambda _uid: user)
    monkeypatch.setattr(os, "geteuid", lambda: user.pw_uid if is_ourselves else 0)
    monkeypatch.setattr(grp, "getgrall", lambda: groups)
    config = load_config(
        write_config(tmp_path / "edge.toml", device={"id": "desk"}, headset={"board": "muse_2"})
    )
    assert [(finding.check, finding.result) for finding in doctor._access(config)] == [("groups", result)]
