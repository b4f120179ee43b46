"""Telling samples that were late from samples that were lost, after the radio has been silent."""

import math

from edge.sources.stream import Run

# Shorter than half the round of any counter, so below it the counter alone is right.
SILENCE_SECONDS = 0.45
# A burst of late samples has come in whole by then.
BURST_SECONDS = 0.25
# Without a counter, the clock proves no shorter loss than this.
MIN_UNCOUNTED_SECONDS = 0.6
# For this long after a silence, a backlog may still bring the loss that it stood for.
AFTER_SILENCE_SECONDS = 2.0


class SilenceJudge:
    """A counter cannot show whole rounds of itself as lost, but the clock can, and a wrong count too."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._passed_at: float | None = None
        self._held: list[Run] = []
        self._held_since = 0.0
        self._silent_at = -math.inf

    def __call__(self, runs: list[Run], now: float, wrap_samples: int | None) -> list[Run]:
        """The runs that can be passed on. After a silence, they wait a moment for the rest of a burst."""
        if not self._held:
            self._held_since = now
        self._held += runs
        if not self._held:
            return []
        if self._passed_at is not None and self._held_since - self._passed_at > SILENCE_SECONDS:
            self._silent_at = now
            counted = sum(len(rows[0]) + lost_samples for rows, lost_samples in self._held)
            missing = round((now - self._passed_at) * self._rate_hz) - counted
            if wrap_samples:
                # Rounded down more often than up, since samples may still be on their way.
                hidden = int(missing / wrap_samples + 0.3) * wrap_samples
            else:
                hidden = missing if missing > MIN_UNCOUNTED_SECONDS * self._rate_hz else 0
            if hidden > 0:
                if now - self._held_since < BURST_SECONDS:
                    return []
                self._held[0] = self._held[0][0], self._held[0][1] + hidden
        if self._passed_at is not None and now - self._silent_at > AFTER_SILENCE_SECONDS:
            self._refute_claims(now - self._passed_at, wrap_samples)
        passed, self._held, self._passed_at = self._held, [], now
        return passed

    def _refute_claims(self, passed_seconds: float, wrap_samples: int | None) -> None:
        """Samples have come all along, so no long loss is real."""
        held, most_samples = self._held, (passed_seconds + SILENCE_SECONDS) * self._rate_hz
        for n, (rows, lost_samples) in enumerate(held):
            # One wrong value reads as two losses that add up to a whole round.
            if lost_samples and held[n + 1 :] and lost_samples + held[n + 1][1] == wrap_samples:
                held[n], held[n + 1] = (rows, 0), (held[n + 1][0], 0)
            elif lost_samples > most_samples:
                held[n] = rows, max(round(passed_seconds * self._rate_hz) - len(rows[0]), 1)
