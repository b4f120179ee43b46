"""What a user is told when the link fails without a word, and a simulated port that has died."""

import os
import subprocess

import pytest
from support.bluetooth import Athena
from support.rig import EDGE

from edge.config import HeadsetConfig
from edge.errors import EdgeError
from edge.sources.live.bluetooth.finding import Finder
from edge.sources.live.direct.radio import RadioReader
from edge.sources.live.scanning import Found, exact_board
from edge.sources.simulated.cyton import SimulatedCyton


def test_a_connection_that_times_out_has_a_cause(bluetooth, monkeypatch):
    async def time_out(*_, **__):
        raise TimeoutError

    bluetooth(athena := Athena(None, packets=[]))
    monkeypatch.setattr("bleak.BleakClient.connect", time_out)
    with pytest.raises(EdgeError, match=r"\(no answer\)"):
        exact_board(Found(athena.name, "muse_s", athena.address))
    config = HeadsetConfig("muse_s_athena")
    with pytest.raises(EdgeError, match=r"\(no answer\)"):
        RadioReader(config, Finder(config, "", lambda **_: None))


def test_the_link_of_a_killed_simulation_leads_to_no_other_terminal_and_can_be_used_again(tmp_path):
    link = tmp_path / "port"
    with subprocess.Popen([*EDGE, "simulate", "--link", link], stdout=subprocess.PIPE) as simulation:
        simulation.stdout.readline()
        terminal = os.path.realpath(link)
        simulation.kill()
    # Whoever opens a terminal next gets that name.
    assert terminal.startswith("/dev/pts/") and os.path.realpath(link) != terminal and not link.exists()
    with SimulatedCyton(lambda _: None, link=link):
        assert link.is_char_device()
