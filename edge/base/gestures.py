"""The gestures: rhythms of clenches or blinks, which need no model."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from edge.base.schema import require
from edge.errors import EdgeError, suggest

Movement: TypeAlias = Literal["clench", "blink"]


class Rhythm(NamedTuple):
    movement: Movement
    pulses: int


# The most reliable first.
GESTURES = {
    "triple_clench": Rhythm("clench", 3),
    "quadruple_blink": Rhythm("blink", 4),
    "double_clench": Rhythm("clench", 2),
    "triple_blink": Rhythm("blink", 3),
}


@dataclass(frozen=True)
class Habit:
    """How one wearer makes a movement's gestures."""

    # From one pulse to the next.
    pace_seconds: float
    strength_uv: float

    def __post_init__(self) -> None:
        require(self.pace_seconds > 0 and self.strength_uv > 0, "a pace and a strength must be above 0.")


def check_gestures(names: Iterable[str]) -> tuple[str, ...]:
    """Each once, in the order of `GESTURES`, however it was spelled."""
    wanted = {name.strip().lower().replace(" ", "_").replace("-", "_") for name in names}
    if unknown := sorted(wanted - set(GESTURES)):
        name = unknown[0]
        raise EdgeError(f"There is no gesture {name[:40]!r}. {suggest(name[:40], GESTURES)}")
    return tuple(name for name in GESTURES if name in wanted)
