"""The filters that bring out clenches and blinks, as matrices that do a tick's work at once."""

from typing import NamedTuple

import numpy as np

from edge.base.arrays import Array

# The traces have a value a step. Three blinks in 0.6 s need this many.
STEPS_PER_SECOND = 32
# A shorter tick reports sooner, and costs more.
TICK_STEPS = 5
MUSCLE_HZ = (22.0, 110.0)
# Longer cuts less of the band away around each hum, and smears short bites.
_MUSCLE_SECONDS = 0.17
# At a low rate the hums' aliases crowd the band, and it takes this many samples to part them.
_MIN_MUSCLE_TAPS = 37
_POOLED_STEPS = 4
# The widths of two bells: one smooths a blink, and the other gives what it stands on.
_BLINK_SECONDS, _GROUND_SECONDS = 0.028, 0.15


class Filters(NamedTuple):
    step_samples: int
    # From a site's newest samples to its course, its bumps, and then its muscle band.
    matrix: Array
    # From the squares of those to the muscle's power at each step, then the tick's powers: muscle, bumps.
    pooling: Array
    # How far the newest value of each trace lags the newest sample.
    lag_seconds: float


def muscle_taps(rate_hz: float) -> Array:
    """A band-pass without either mains, its harmonics or their aliases, by weighted least squares."""
    half = max(round(_MUSCLE_SECONDS * rate_hz / 2), _MIN_MUSCLE_TAPS // 2)
    grid_hz = np.arange(0, rate_hz / 2, 0.5)
    wanted = (grid_hz >= MUSCLE_HZ[0]) & (grid_hz <= MUSCLE_HZ[1])
    # Blinks and drift are far larger than muscle, so the low end must be tight.
    weights = np.where(grid_hz < MUSCLE_HZ[0] - 8, 30.0, 1.0)
    # Sampled at their true frequencies, the cosines of the harmonics are those of their aliases.
    hums_hz = np.outer((1, 2, 3), (49.9, 50.1, 59.9, 60.1)).ravel()
    hum_weights = np.repeat((300.0, 30.0, 30.0), 4)
    hz, weights = np.concatenate((grid_hz, hums_hz)), np.concatenate((weights, hum_weights))
    # Each cosine less 1, so that an offset gives exactly nothing.
    basis = 2 * np.cos(2 * np.pi * np.outer(hz, np.arange(1, half + 1)) / rate_hz) - 2
    target: Array = np.concatenate((wanted, np.zeros(len(hums_hz))))
    side = np.linalg.lstsq(basis * weights[:, None], target * weights)[0]
    return np.concatenate((side[::-1], [-2 * side.sum()], side))


def _bell(seconds: Array, width_seconds: float) -> Array:
    # The cosine takes the ends to nothing, or they would let hum through.
    bell = np.exp(-0.5 * (seconds / width_seconds) ** 2) * np.cos(np.pi / 2 * seconds / seconds[-1])
    return bell / bell.sum()


def _columns(taps: Array, centres: Array, rows: int) -> Array:
    matrix = np.zeros((rows, len(centres)))
    for column, first in enumerate(centres - len(taps) // 2):
        matrix[first : first + len(taps), column] = taps
    return matrix


def build_filters(rate_hz: float) -> Filters:
    step = round(rate_hz / STEPS_PER_SECOND)
    muscle, pooled = muscle_taps(rate_hz), _POOLED_STEPS * step | 1
    # All traces lag alike, so that they can be compared step by step.
    lag = len(muscle) // 2 + pooled // 2
    centres = lag + step * np.arange(TICK_STEPS)
    rows = centres[-1] + lag + 1
    seconds = np.arange(-lag, lag + 1) / rate_hz
    course = _bell(seconds, _BLINK_SECONDS)
    # Scaled so that a usual blink's bump is about as high as the blink.
    bump = 3.0 * (course - _bell(seconds, _GROUND_SECONDS))
    # At a high rate, the band needs only some of the samples.
    band = np.arange(centres[0] - pooled // 2, centres[-1] + pooled // 2 + 1, max(int(rate_hz // 220), 1))
    matrix = np.hstack(
        [_columns(course, centres, rows), _columns(bump, centres, rows), _columns(muscle, band, rows)]
    )
    shares = np.cos(np.pi * ((band[:, None] - centres) / pooled).clip(-0.5, 0.5))
    shares /= shares.sum(axis=0)
    pooling = np.zeros((matrix.shape[1], TICK_STEPS + 2))
    pooling[2 * TICK_STEPS :, :TICK_STEPS] = shares
    pooling[2 * TICK_STEPS :, -2] = shares.mean(axis=1)
    pooling[TICK_STEPS : 2 * TICK_STEPS, -1] = 1 / TICK_STEPS
    return Filters(step, matrix, pooling, (lag + 1) / rate_hz)
