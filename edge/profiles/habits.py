"""How a profile's wearer makes gestures, where the guided check found that worth knowing."""

import logging
from dataclasses import dataclass

from edge.base.gestures import Habit, Movement
from edge.base.storage import read_json
from edge.errors import EdgeError
from edge.profiles.profile import Profile

HABITS, HABITS_FORMAT = "gestures.json", 1

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StoredHabits:
    habits: dict[Movement, Habit]
    format: int = HABITS_FORMAT


def load_habits(profile: Profile) -> dict[Movement, Habit]:
    """Gestures work without them, so a damaged file stops nothing."""
    path = profile.folder / HABITS
    try:
        return read_json(path, StoredHabits, HABITS_FORMAT).habits if path.exists() else {}
    except EdgeError as error:
        log.warning("%s Gestures go by the usual pace meanwhile.", error)
        return {}
