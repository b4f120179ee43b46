"""A model at work on a stream. Live and replayed signal are treated alike."""

from dataclasses import dataclass, field

import numpy as np

from edge.base.arrays import Array, Limits
from edge.base.states import REST, UNCERTAIN
from edge.decision.decider import DEFAULT_SENSITIVITY, Decider
from edge.decision.drift import Drift
from edge.engine.framer import Framer, Tick
from edge.features.extractor import Extractor
from edge.features.smoothing import Smoother
from edge.model import Model
from edge.quality import GOOD
from edge.quality.trouble import Trouble


@dataclass(frozen=True, slots=True)
class Frame:
    """The engine's word on the window that ends `t` seconds after the first sample."""

    t: float
    state: str
    # None for a rejected frame.
    probabilities: dict[str, float] | None = None
    # True once for each activation of a task.
    activated: bool = False
    # The sites to blame for `poor_signal` or `not_worn`, each with its cause.
    causes: dict[str, str] = field(default_factory=dict)

    @property
    def confidence(self) -> float | None:
        return (self.probabilities or {}).get(self.state)


class Engine:
    """Runs a model on a stream whose rows are the model's channels, in µV, at `rate_hz`.

    `limits_uv` are the lowest and highest values that the amplifier can give.
    """

    def __init__(
        self,
        model: Model,
        rate_hz: float,
        *,
        limits_uv: Limits | None = None,
        sensitivity: float = DEFAULT_SENSITIVITY,
    ) -> None:
        card = model.card
        hop_seconds = card.recipe.hop_seconds
        self._probabilities = model.frame_runner()
        self._labels = card.labels
        self._framer = Framer(
            card.recipe,
            card.coefficients,
            card.channels,
            rate_hz,
            limits_uv=limits_uv,
            gains=card.baseline.gains,
        )
        self._extract = Extractor(card.recipe, card.channels)
        self._smooth = Smoother(card.recipe)
        self._trouble = Trouble(card.channels, self._framer.tick_seconds)
        self._decider = Decider(card.labels, card.thresholds, hop_seconds)
        self._decider.sensitivity = sensitivity
        self._offset, self._scale = np.array(card.baseline.offset), np.array(card.baseline.scale)
        self._means, spread = np.array(card.familiar.means), np.array(card.familiar.spread)
        self._distance_weights = 1 / (spread * card.familiar.max_distance) ** 2 / len(spread)
        self._drift = None
        if REST in card.labels:
            rest = card.labels.index(REST)
            self._drift = Drift(self._means[rest], np.delete(self._means, rest, axis=0), spread, hop_seconds)
        self._state = UNCERTAIN

    @property
    def contact(self) -> dict[str, str]:
        """A word on each site's signal over the last seconds."""
        return self._trouble.contact

    def set_sensitivity(self, sensitivity: float) -> None:
        self._decider.sensitivity = sensitivity

    def push(self, samples: Array, lost_samples: int = 0) -> list[Frame]:
        """Take samples of shape (channels, n) that follow `lost_samples` missing ones.

        There is a frame for each hop once the window is full. While it fills, there is one
        only when the state changes. Short gaps, and samples that are no number, are filled.
        """
        frames = map(self._frame, self._framer.push(samples, lost_samples))
        return [frame for frame in frames if frame is not None]

    def _drop_evidence(self, t: float) -> Frame | None:
        self._decider.reset()
        before, self._state = self._state, self._trouble.state or UNCERTAIN
        return None if self._state == before else Frame(t, self._state, causes=self._trouble.causes)

    def _frame(self, tick: Tick) -> Frame | None:
        features = None if tick.window is None else self._extract(tick.window, tick.mask)
        self._trouble.note_tick(tick.site_qualities, usable=features is not None)
        if features is not None:
            return self._classify(tick, features)
        if self._trouble.state:
            change = self._drop_evidence(tick.t)
            if not tick.is_frame:
                return change
        if not tick.is_frame:
            return None
        self._decider.skip()
        self._state = self._trouble.state or self._decider.state
        return Frame(tick.t, self._state, causes=self._trouble.causes)

    def _classify(self, tick: Tick, features: Array) -> Frame:
        features = self._smooth(tick.t, features) - self._offset
        features *= self._scale
        if self._drift:
            features -= self._drift.offset
        probabilities = dict(zip(self._labels, self._probabilities(features), strict=True))
        # Features from a partly masked window are noisier, so they stray further and count for less.
        clean_share = 1.0 if tick.mask is None else float(tick.mask.mean())
        activated = False
        if min(np.square(features - self._means).dot(self._distance_weights).tolist()) * clean_share > 1:
            self._decider.doubt()
        elif tick.site_qualities.count(GOOD) < len(tick.site_qualities):
            self._decider.skip()
        else:
            activated = self._decider.step(probabilities, clean_share * (1 - tick.filled_share))
            if self._drift and self._decider.state == REST:
                self._drift.follow(features)
        self._state = self._decider.state
        return Frame(tick.t, self._state, probabilities, activated)
