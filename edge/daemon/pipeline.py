"""A model bound to a headset's stream, with a stopwatch on each frame."""

import time
from collections import deque

import numpy as np

from edge.base.arrays import Chunk
from edge.base.sites import pick
from edge.engine import Engine, Frame
from edge.engine.contact_meter import ContactMeter
from edge.engine.gaps import longest_gap_samples
from edge.model import Model
from edge.sources.stream import StreamInfo

TIMED_FRAMES = 1000
# After a longer dropout the headset may sit differently, so what was learned of its signal is void.
MAX_DROPOUT_SECONDS = 60.0


class Pipeline:
    """Refuses a model that the headset cannot serve. Without a model, it judges contact alone."""

    def __init__(self, model: Model | None, info: StreamInfo, sensitivity: float) -> None:
        self._model, self._info = model, info
        self._rows = pick(model.card.channels if model else info.sites, info.sites, "The headset")
        self.engine: Engine | ContactMeter
        if model:
            self.engine = Engine(model, info.rate_hz, limits_uv=info.limits_uv, sensitivity=sensitivity)
            # A task that is under way may have fired before this pipeline was made.
            self.engine.await_rest()
        else:
            self.engine = ContactMeter(info.sites, info.rate_hz, limits_uv=info.limits_uv)
        self.budget_seconds = model.card.recipe.hop_seconds if model else 0.25
        self.overruns = 0
        self._frame_seconds: deque[float] = deque(maxlen=TIMED_FRAMES)
        self._spent_seconds = 0.0
        self._hop_samples = self.budget_seconds * info.rate_hz
        self._timed_samples = 0
        self._dropped_out_at: float | None = None

    @property
    def has_seen_rest(self) -> bool:
        return isinstance(self.engine, Engine) and self.engine.has_seen_rest

    def can_go_on_with(self, model: Model | None, info: StreamInfo | None) -> bool:
        """Whether what it has learned of the wearer's rest holds for that model and stream."""
        if info != self._info or self._dropout_seconds() > MAX_DROPOUT_SECONDS:
            return False
        if model is None or self._model is None:
            return model is self._model
        return model.graph == self._model.graph and model.card == self._model.card

    def set_sensitivity(self, sensitivity: float) -> None:
        if isinstance(self.engine, Engine):
            self.engine.set_sensitivity(sensitivity)

    def await_rest(self) -> None:
        if isinstance(self.engine, Engine):
            self.engine.await_rest()

    def note_dropout(self) -> None:
        """The headset has gone offline. A task that begins meanwhile must not fire afterwards."""
        self._dropped_out_at = time.monotonic()
        self.await_rest()

    def push(self, chunk: Chunk) -> list[Frame]:
        if self._dropped_out_at is not None:
            self._end_dropout()
        started = time.perf_counter()
        frames = self.engine.push(chunk.samples[self._rows], chunk.lost_samples)
        self._spent_seconds += time.perf_counter() - started
        self._timed_samples += chunk.samples.shape[1]
        if frames:
            # Filling the first window takes many hops, and is no slow frame.
            hops = max(round(self._timed_samples / self._hop_samples), len(frames))
            self._frame_seconds.append(self._spent_seconds / hops)
            self.overruns += self._frame_seconds[-1] > self.budget_seconds
            self._spent_seconds, self._timed_samples = 0.0, 0
        return frames

    def frame_ms(self) -> dict[str, float] | None:
        """Median and 99th percentile of the latest frames, beside the budget."""
        if not (times := sorted(self._frame_seconds)):
            return None
        seconds = {
            "median": times[len(times) // 2],
            "p99": times[int(0.99 * len(times))],
            "budget": self.budget_seconds,
        }
        return {name: round(1000 * value, 3) for name, value in seconds.items()}

    def _dropout_seconds(self) -> float:
        return 0.0 if self._dropped_out_at is None else time.monotonic() - self._dropped_out_at

    def _end_dropout(self) -> None:
        """The engine takes it as a gap. Its frames about that are old news: the headset was `offline`."""
        rate_hz = self._info.rate_hz
        lost_samples = max(round(self._dropout_seconds() * rate_hz), longest_gap_samples(rate_hz) + 1)
        self.engine.push(np.empty((len(self._rows), 0)), lost_samples)
        self._dropped_out_at = None
