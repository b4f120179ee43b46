"""Judging the electrodes of a stream for which there is no model yet."""

from collections.abc import Sequence

from edge.base.arrays import Array, Limits
from edge.base.states import UNCERTAIN
from edge.dsp.filters import Coefficients
from edge.engine.engine import Frame
from edge.engine.framer import Framer
from edge.quality.trouble import Trouble
from edge.recipes.recipe import DEFAULT_RECIPE, load_recipe


class ContactMeter:
    """Works like an `Engine` that knows no task: it says `uncertain`, `poor_signal` or `not_worn`."""

    left_out: tuple[str, ...] = ()

    def __init__(self, sites: Sequence[str], rate_hz: float, *, limits_uv: Limits | None = None) -> None:
        self._framer = Framer(
            load_recipe(DEFAULT_RECIPE), Coefficients(), sites, rate_hz, limits_uv=limits_uv
        )
        self._trouble = Trouble(sites, self._framer.tick_seconds)

    @property
    def contact(self) -> dict[str, str]:
        return self._trouble.contact

    def push(self, samples: Array, lost_samples: int = 0) -> list[Frame]:
        frames = []
        for tick in self._framer.push(samples, lost_samples):
            self._trouble.note_tick(tick.site_qualities, usable=tick.window is not None)
            frames.append(Frame(tick.t, self._trouble.state or UNCERTAIN, causes=self._trouble.causes))
        return frames
