"""A quick calibration that the daemon runs by itself, on a command from the broker."""

from concurrent.futures import Future, ThreadPoolExecutor

from edge.base.arrays import Chunk
from edge.base.blocks import Block
from edge.base.cues import Cue
from edge.base.sites import pick
from edge.base.states import REST
from edge.daemon.setup import Setup
from edge.engine.adapt import QUICK_SECONDS, adapt, find_starter
from edge.errors import EdgeError

# Time to put the phone down after pressing the button.
LEAD_SECONDS = 5


class QuickCalibration:
    def __init__(self, setup: Setup) -> None:
        assert setup.info is not None
        self._info = setup.info
        self._model = setup.model or find_starter(setup.info.sites)
        self._profile = setup.profile
        self._rows = pick(self._model.card.channels, setup.info.sites, "The headset")
        self._chunks: list[Chunk] = []
        self._seconds = 0.0
        self._work: Future[None] | None = None
        self.cue = Cue("block", "Sit still and rest.", REST, LEAD_SECONDS + QUICK_SECONDS)

    def push(self, chunk: Chunk) -> None:
        if self._work is not None:
            return
        self._seconds += (chunk.lost_samples + chunk.samples.shape[1]) / self._info.rate_hz
        if self._seconds > LEAD_SECONDS:
            self._chunks.append(chunk._replace(samples=chunk.samples[self._rows]))
        if self._seconds >= LEAD_SECONDS + QUICK_SECONDS:
            # Seconds of work on a Pi, which the main loop must not wait for.
            pool = ThreadPoolExecutor(1)
            self._work = pool.submit(self._install)
            pool.shutdown(wait=False)

    def has_ended(self, headset_online: bool) -> bool:
        return self._work.done() if self._work else not headset_online

    def result(self) -> str:
        """The profile that holds the new model. Raises what went wrong."""
        if self._work is None:
            raise EdgeError("the headset went offline. Start it again once it is back.")
        self._work.result()
        return self._profile.name

    def _install(self) -> None:
        info = self._info
        block = Block(REST, "the rest", self._model.card.channels, info.rate_hz, self._chunks, info.limits_uv)
        self._profile.install(adapt(self._model, [block]))
