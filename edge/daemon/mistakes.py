"""The signal that led to the last activations. It stays in memory unless the wearer says it was wrong."""

import time
import uuid
from collections import deque
from dataclasses import dataclass

from edge.base.arrays import Chunk
from edge.base.states import REST
from edge.errors import EdgeError
from edge.profiles.profile import Profile
from edge.profiles.sitting import Plan, Sitting
from edge.sources.files.bdf_writer import BdfWriter
from edge.sources.stream import StreamInfo

# A window's length, and the seconds in which the evidence built up.
KEPT_SECONDS = 8.0
KEPT_ACTIVATIONS = 10


@dataclass
class Activation:
    id: str
    task: str
    ts: float
    profile: Profile
    simulated: bool
    info: StreamInfo
    # Empty once it has been saved as a mistake.
    chunks: list[Chunk]


class Activations:
    def __init__(self) -> None:
        self.latest: deque[Activation] = deque(maxlen=KEPT_ACTIVATIONS)
        self._chunks: deque[Chunk] = deque()
        self._samples = 0

    def forget_signal(self) -> None:
        """The stream has ended, so what follows is not joined to it."""
        self._chunks.clear()
        self._samples = 0

    def push(self, chunk: Chunk, rate_hz: float) -> None:
        self._chunks.append(chunk)
        self._samples += chunk.samples.shape[1]
        while self._samples - self._chunks[0].samples.shape[1] >= KEPT_SECONDS * rate_hz:
            self._samples -= self._chunks.popleft().samples.shape[1]

    def note(self, task: str, profile: Profile, info: StreamInfo, *, simulated: bool) -> Activation:
        now = round(time.time(), 3)
        self.latest.append(Activation(uuid.uuid4().hex, task, now, profile, simulated, info, [*self._chunks]))
        return self.latest[-1]

    def save_as_mistake(self, activation_id: str) -> Activation:
        """Without an id, the last one. Saying it twice saves it once."""
        fitting = [each for each in self.latest if activation_id in ("", each.id)]
        if not fitting:
            raise EdgeError(
                f"The daemon holds no such activation: it keeps only its last {KEPT_ACTIVATIONS}. "
                "Mark the next wrong one soon after it."
            )
        activation = fitting[-1]
        if activation.chunks:
            info, simulated = activation.info, activation.simulated
            plan = Plan(
                (REST,), info.sites, KEPT_SECONDS, simulated=simulated, settle_seconds=0, kind="mistake"
            )
            sitting = Sitting.begin(activation.profile, plan)
            with sitting.recording_block(0) as part, BdfWriter(part, info) as writer:
                writer.mark(f"wrong {activation.task}", 0)
                writer.write(Chunk(activation.chunks[0].samples))
                for chunk in activation.chunks[1:]:
                    writer.write(chunk)
            activation.chunks = []
        return activation
