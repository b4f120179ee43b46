"""A model bound to a headset's stream, with a stopwatch on each frame."""

import time
from collections import deque

from edge.base.arrays import Chunk
from edge.base.sites import pick
from edge.engine import Engine, Frame
from edge.engine.contact_meter import ContactMeter
from edge.model import Model
from edge.sources.stream import StreamInfo

TIMED_FRAMES = 1000


class Pipeline:
    """Refuses a model that the headset cannot serve. Without a model, it judges contact alone."""

    def __init__(self, model: Model | None, info: StreamInfo, sensitivity: float) -> None:
        self._rows = pick(model.card.channels if model else info.sites, info.sites, "The headset")
        self.engine: Engine | ContactMeter
        if model:
            self.engine = Engine(model, info.rate_hz, limits_uv=info.limits_uv, sensitivity=sensitivity)
        else:
            self.engine = ContactMeter(info.sites, info.rate_hz, limits_uv=info.limits_uv)
        self.budget_seconds = model.card.recipe.hop_seconds if model else 0.25
        self.overruns = 0
        self._frame_seconds: deque[float] = deque(maxlen=TIMED_FRAMES)
        self._spent_seconds = 0.0
        self._hop_samples = self.budget_seconds * info.rate_hz
        self._timed_samples = 0

    def push(self, chunk: Chunk) -> list[Frame]:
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
