"""A profile and its recordings in a few facts, for a list. The fields are the keys of `--json`."""

from dataclasses import dataclass, replace
from pathlib import Path

from edge.errors import EdgeError
from edge.profiles.profile import Profile, profile_names
from edge.profiles.sitting import Sitting, all_sittings, sittings_behind


@dataclass(frozen=True)
class ProfileSummary:
    name: str
    in_use: bool
    folder: str
    earlier_models: int
    recordings: int
    verdict: str = "no model"
    labels: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    simulated: bool = False
    recentred_at: str | None = None
    # Its model, or its quick calibration, is being done without.
    is_damaged: bool = False


@dataclass(frozen=True)
class RecordingSummary:
    name: str
    # `calibration`, `quick`, `practice`, `everyday` or `mistake`.
    kind: str
    blocks: int
    is_in_model: bool
    is_set_aside: bool


def summarise(profile: Profile, *, in_use: bool) -> ProfileSummary:
    summary = ProfileSummary(
        profile.name, in_use, str(profile.folder), len(profile.earlier_paths()), len(all_sittings(profile))
    )
    try:
        current = profile.current()
    except EdgeError:
        return replace(summary, verdict="damaged", is_damaged=True)
    if current.model is None:
        return summary
    card = current.model.card
    return replace(
        summary,
        verdict=card.validation.verdict,
        labels=card.labels,
        channels=card.channels,
        simulated=current.model.is_simulated,
        recentred_at=card.validation.recentred_at,
        is_damaged=current.damage is not None,
    )


def summarise_all(state_folder: Path, in_use: str | None) -> list[ProfileSummary]:
    names = profile_names(state_folder)
    return [summarise(Profile(state_folder, name), in_use=name == in_use) for name in names]


def summarise_recordings(profile: Profile) -> list[RecordingSummary]:
    """Oldest first."""
    behind = sittings_behind(profile, profile.load())
    return [
        RecordingSummary(each.name, _kind(each), each.block_count, each in behind, each.plan.is_set_aside)
        for each in all_sittings(profile)
    ]


def _kind(sitting: Sitting) -> str:
    if sitting.plan.kind == "cued":
        return "quick" if sitting.plan.is_quick else "calibration"
    return sitting.plan.kind
