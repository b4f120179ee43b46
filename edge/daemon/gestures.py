"""The gestures at work on the headset's samples, and what they have lately seen."""

import time
import uuid
from collections import deque

from edge.base.arrays import Chunk
from edge.daemon.protocol import Fired, SeenPulse
from edge.daemon.setup import Setup
from edge.gestures import Gesture, GestureReader, Pulse

KEPT_GESTURES, KEPT_PULSES = 10, 16
# One that is known only this long after its last pulse has waited out a gap, and is no longer meant.
MAX_DELAY_SECONDS = 2.0


class Gestures:
    def __init__(self) -> None:
        self.latest: deque[Fired] = deque(maxlen=KEPT_GESTURES)
        self.pulses: deque[SeenPulse] = deque(maxlen=KEPT_PULSES)
        self._reader: GestureReader | None = None
        self._made_for: object = None

    @property
    def visible(self) -> frozenset[str]:
        return self._reader.visible if self._reader else frozenset()

    def fit(self, setup: Setup) -> None:
        """A reader takes seconds to learn the signal, so it stays while nothing that it needs has changed."""
        wanted = setup.gestures, setup.info, setup.habits
        if wanted != self._made_for:
            self._made_for, self._reader = wanted, None
            if setup.gestures and (info := setup.info):
                self._reader = GestureReader(
                    setup.gestures, info.sites, info.rate_hz, limits_uv=info.limits_uv, habits=setup.habits
                )

    def drop_signal(self) -> None:
        """The stream has ended, so what follows is not joined to it."""
        self._made_for = self._reader = None

    def forget(self) -> None:
        """What has begun so far is no gesture."""
        if self._reader:
            self._reader.forget()

    def push(self, chunk: Chunk) -> list[Gesture]:
        if self._reader is None:
            return []
        gestures = []
        for seen in self._reader.push(*chunk):
            if isinstance(seen, Pulse):
                # When it was made, not when it became known, or an even pace would look uneven.
                age_seconds = self._reader.seconds - seen.beat_t
                self.pulses.append(SeenPulse(time.monotonic() - age_seconds, seen.movement))
            elif seen.t - seen.ended_t <= MAX_DELAY_SECONDS:
                gestures.append(seen)
        return gestures

    def note(self, gesture: Gesture) -> Fired:
        ts = round(time.time(), 3)
        self.latest.append(Fired(uuid.uuid4().hex, gesture.name, ts, time.monotonic(), is_gesture=True))
        return self.latest[-1]
