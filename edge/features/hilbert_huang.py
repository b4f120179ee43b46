"""Empirical mode decomposition and the Hilbert spectrum (Huang and others, 1998), for all rows at once."""

import numpy as np

from edge.base.arrays import Array
from edge.features.spectrum import POWER_FLOOR, Bands

# Fixed counts, not a test of convergence: every frame then takes the same time.
MAX_MODES, SIFTS = 5, 5
MIN_EXTREMA = 3
# Each round at least halves the error of the spline's slopes.
_SLOPE_ROUNDS = 5


def _knots(rows: Array) -> Array:
    """The maxima and both ends of each row, as a mask."""
    rising = rows[:, 1:] > rows[:, :-1]
    is_knot = np.ones(rows.shape, dtype=bool)
    np.greater(rising[:, :-1], rising[:, 1:], out=is_knot[:, 1:-1])
    return is_knot


def upper_envelopes(rows: Array) -> Array:
    """Cubic splines through each row's maxima, level at the ends. All rows are solved as one long spline."""
    places = _knots(rows).ravel().nonzero()[0]
    heights = rows.take(places)
    firsts = places.searchsorted(np.arange(0, rows.size + 1, rows.shape[1]))
    firsts, lasts = firsts[:-1], firsts[1:] - 1
    # An end lies at least as high as the nearest maximum, as if the signal were mirrored there.
    heights[firsts] = np.maximum(heights[firsts], heights[firsts + 1])
    heights[lasts] = np.maximum(heights[lasts], heights[lasts - 1])
    widths = np.ones(len(places), dtype=int)
    widths[:-1] = places[1:] - places[:-1]
    secants, before, after, slopes = np.zeros((4, len(places)))
    secants[:-1] = (heights[1:] - heights[:-1]) / widths[:-1]
    before[1:] = 0.5 * widths[1:] / (widths[1:] + widths[:-1])
    after[1:] = 0.5 - before[1:]
    before[firsts] = before[lasts] = after[firsts] = after[lasts] = 0
    before, after = before[1:-1], after[1:-1]
    target = 3 * (before * secants[:-2] + after * secants[1:-1])
    slopes[1:-1] = target / 1.5
    for _ in range(_SLOPE_ROUNDS):
        slopes[1:-1] = target - before * slopes[:-2] - after * slopes[2:]
    excess = slopes - 2 * secants
    excess[:-1] += slopes[1:]
    cubics = np.array([excess / widths**2, (secants - slopes - excess) / widths, slopes, heights, places])
    third, second, first, height, origin = cubics.repeat(widths, axis=1)
    steps = np.arange(rows.size) - origin
    return (((third * steps + second) * steps + first) * steps + height).reshape(rows.shape)


def decompose(window: Array) -> Array:
    """Shape (modes + 1, rows, samples), fastest first. The last is the residue; they sum to `window`."""
    count, modes = len(window), []
    # The lower envelope is the upper one of the negated row, so both are kept side by side.
    residue = np.concatenate((window, -window))
    for _ in range(MAX_MODES):
        swings = _knots(residue).sum(axis=1).reshape(2, -1).sum(axis=0) - 4 >= MIN_EXTREMA
        if not swings.any():
            break
        mode = residue * np.tile(swings, 2)[:, None]
        for _ in range(SIFTS):
            envelopes = upper_envelopes(mode)
            mean = (envelopes[:count] - envelopes[count:]) / 2
            mode[:count] -= mean
            mode[count:] += mean
        modes.append(mode[:count])
        residue -= mode
    return np.array([*modes, residue[:count]])


def hilbert_energies(window: Array, rate_hz: int, bands_hz: Bands) -> Array:
    """Shape (rows, bands), in µV²·s: the modes' squared amplitude while their frequency is in each band."""
    samples = window.shape[1]
    spectra = np.fft.rfft(decompose(window)[:-1])
    spectra[..., 1 : (samples + 1) // 2] *= 2
    analytic = np.fft.ifft(spectra, samples)
    hz = np.abs(np.angle(analytic[..., 1:] * analytic[..., :-1].conj())) * rate_hz / (2 * np.pi)
    power = analytic.real**2 + analytic.imag**2
    trapezoids = (power[..., 1:] + power[..., :-1]) / (2 * rate_hz)
    energies = [(trapezoids * ((hz >= low) & (hz < high))).sum(axis=(0, 2)) for low, high in bands_hz]
    return np.column_stack(energies) + POWER_FLOOR
