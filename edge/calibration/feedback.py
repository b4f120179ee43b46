"""Neurofeedback: for how long a level has stayed at or above a target."""

# A level that is older than this says nothing about now: frames are being rejected, or nothing comes.
LEVEL_HOLDS_SECONDS = 2.5


class TargetScore:
    """Times are seconds on any steady clock. Time without levels is not counted."""

    def __init__(self, target: float | None) -> None:
        self.target = target
        self.seconds_in_target = self.seconds_measured = 0.0
        self._last: tuple[float, float] | None = None

    def is_in_target(self, level: float) -> bool:
        return self.target is not None and level >= self.target

    def add(self, level: float, now: float) -> None:
        if self._last and (seconds := now - self._last[0]) <= LEVEL_HOLDS_SECONDS:
            self.seconds_measured += seconds
            self.seconds_in_target += seconds * self.is_in_target(self._last[1])
        self._last = now, level

    def __str__(self) -> str:
        share = self.seconds_in_target / (self.seconds_measured or 1)
        return f"In target: {self.seconds_in_target:.0f} s of {self.seconds_measured:.0f} s ({share:.0%})"
