"""Generated clenches and blinks, for the simulated wearer to add to its signal."""

import numpy as np

from edge.base.arrays import Array
from edge.base.gestures import GESTURES, Rhythm

RHYTHMS = GESTURES | {"chewing": Rhythm("clench", 12)}
# Before the first pulse and after the last.
CALM_SECONDS = 1.2
_PACE_SECONDS = {"clench": 0.7, "blink": 0.4}
_PULSE_SECONDS = 0.3
_MUSCLE_UV = 50.0


def movement(rhythm: Rhythm, rate_hz: int, blink_uv: Array, random: np.random.Generator) -> Array:
    """In µV, shape (sites, n). `blink_uv` is the height of a blink at each site, shape (sites, 1)."""
    pace_seconds, length = _PACE_SECONDS[rhythm.movement], round(_PULSE_SECONDS * rate_hz)
    seconds = 2 * CALM_SECONDS + rhythm.pulses * pace_seconds
    samples = np.zeros((len(blink_uv), round(seconds * rate_hz)))
    for number in range(rhythm.pulses):
        start = round((CALM_SECONDS + number * pace_seconds) * rate_hz)
        if rhythm.movement == "blink":
            pulse = blink_uv * np.hanning(length)
        else:
            # The steps of white noise are weak at low frequencies, as muscle is.
            hiss = np.diff(random.standard_normal((len(blink_uv), length + 1))) / np.sqrt(2)
            pulse = _MUSCLE_UV * hiss * np.sqrt(np.hanning(length))
        samples[:, start : start + length] += pulse
    return samples
