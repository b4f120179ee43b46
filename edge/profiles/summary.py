"""A profile in a few facts, for a list."""

from pathlib import Path
from typing import Any

from edge.errors import EdgeError
from edge.profiles.profile import Profile, profile_names
from edge.profiles.recentring import RECENTRED_AT
from edge.profiles.sitting import sitting_folders


def summarise(profile: Profile, *, in_use: bool) -> dict[str, Any]:
    try:
        model = profile.load()
        verdict = model.card.validation["verdict"] if model else "no model"
    except EdgeError:
        model, verdict = None, "damaged"
    return {
        "name": profile.name,
        "in_use": in_use,
        "verdict": verdict,
        "labels": model.card.labels if model else (),
        "channels": model.card.channels if model else (),
        "simulated": model is not None and model.is_simulated,
        RECENTRED_AT: model and model.card.validation.get(RECENTRED_AT),
        "earlier_models": len(profile.earlier_paths()),
        "recordings": len(sitting_folders(profile)),
        "folder": str(profile.folder),
    }


def summarise_all(state_folder: Path, in_use: str | None) -> list[dict[str, Any]]:
    names = profile_names(state_folder)
    return [summarise(Profile(state_folder, name), in_use=name == in_use) for name in names]
