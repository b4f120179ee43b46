"""The people who are evaluated, and the control that their rest gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from edge.base.blocks import Block
from edge.base.sites import MAX_MODEL_CHANNELS, position
from edge.base.states import REST
from edge.errors import EdgeError
from edge.profiles.profile import Profile
from edge.profiles.sitting import full_sittings
from edge.sources.files import open_recording
from edge.sources.files.recording import ReadOptions
from training import eegmat

EEGMAT_SITES = ("F8", "F3", "O2", "Fp1")
SHAM = "later rest"
# Where thirds of the rest are shorter, they grow towards halves.
MIN_CONTROL_SECONDS = 30.0


@dataclass(frozen=True)
class Person:
    name: str
    blocks: Sequence[Block]

    def control(self) -> list[Block]:
        """Rest in which some poses as the task, laid out as the real task is: in turns, or at the end."""
        blocks: list[Block] = []
        for day in dict.fromkeys(block.day for block in self.blocks):
            rests = [block for block in self.blocks if block.label == REST and block.day == day]
            if len(rests) == 1:
                whole = rests[0]
                part_seconds = max(whole.seconds / 3, min(whole.seconds / 2, MIN_CONTROL_SECONDS))
                rests = [
                    whole.between(0, part_seconds),
                    whole.between(whole.seconds - part_seconds, math.inf),
                ]
            blocks += [replace(block, label=SHAM if n % 2 else REST) for n, block in enumerate(rests)]
        return blocks


def scalp_sites(path: Path, options: ReadOptions | None = None) -> tuple[str, ...]:
    """A recording's channels that have a place on the head."""
    sites = tuple(site for site in open_recording(path, options).channels if position(site))
    if not 1 <= len(sites) <= MAX_MODEL_CHANNELS:
        raise EdgeError(f"{path} names {len(sites)} sites. Pick 1 to {MAX_MODEL_CHANNELS} with --channels.")
    return sites


def from_eegmat(folder: Path, sites: Sequence[str]) -> list[Person]:
    paths = eegmat.find_people(folder)
    return [Person(path.name.removesuffix("_1.edf"), eegmat.read_person(path, sites)) for path in paths]


def from_profile(profile: Profile, sites: Sequence[str]) -> Person:
    """The blocks of every sitting with these sites; by default the latest sitting's."""
    sittings = [sitting for sitting in full_sittings(profile.require()) if sitting.read_blocks()]
    if not sittings:
        raise EdgeError(f"Profile {profile.name} has no recorded tasks. Run `edge calibrate` first.")
    sites = sites or sittings[-1].plan.used_sites
    fitting = [sitting for sitting in sittings if sitting.plan.has_sites(sites)] or sittings[-1:]
    return Person(profile.name, [block.only(sites) for sitting in fitting for block in sitting.read_blocks()])
