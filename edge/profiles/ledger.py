"""The order of what has happened to a profile, and its quick calibrations. A wall clock can be set back."""

from dataclasses import dataclass

from edge.model.adjustment import Adjustment

LEDGER, LEDGER_FORMAT = "ledger.json", 1


@dataclass(frozen=True)
class Entry:
    # Taken when the quick calibration began.
    number: int
    # Of the model file that it adjusts.
    model_digest: str
    adjustment: Adjustment


@dataclass(frozen=True)
class Ledger:
    # Whatever begins, a sitting or a quick calibration, takes the next one.
    last_number: int = 0
    # The sitting whose report was written last.
    last_reported: str = ""
    # Oldest first.
    adjustments: tuple[Entry, ...] = ()
    format: int = LEDGER_FORMAT

    def in_force(self, model_digest: str) -> Entry | None:
        fitting = (entry for entry in reversed(self.adjustments) if entry.model_digest == model_digest)
        return next(fitting, None)
