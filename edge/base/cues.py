"""What a wearer is told during a calibration."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Cue:
    """What the wearer is told, on the screen and on the topic `cue`."""

    phase: Literal["contact", "ready", "block", "done"]
    text: str
    task: str | None = None
    seconds: float | None = None
