"""Averaging features over recent frames, which trades delay for steadiness."""

import math

from edge.base.arrays import Array
from edge.recipes.recipe import Recipe


class Smoother:
    """An exponential mean that starts anew after a window's length without frames, as after any gap."""

    def __init__(self, recipe: Recipe) -> None:
        self._seconds = recipe.smoothing_seconds
        self._restart_seconds = recipe.window_seconds - recipe.hop_seconds / 2
        self._last: tuple[float, Array] | None = None

    def __call__(self, t: float, features: Array) -> Array:
        if self._seconds:
            if self._last is not None and t - self._last[0] < self._restart_seconds:
                features = features + math.exp((self._last[0] - t) / self._seconds) * (
                    self._last[1] - features
                )
            self._last = t, features
        return features
