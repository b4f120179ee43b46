"""Anti-aliased resampling with a Kaiser-windowed sinc."""

import numpy as np

from edge.base.arrays import Array

STOPBAND_DB = 80.0


def kernel_seconds(transition_hz: float) -> float:
    """Kaiser's estimate of the length that closes a filter within `transition_hz`."""
    return (STOPBAND_DB - 7.95) / (2.285 * 2 * np.pi * transition_hz)


def resampling_matrix(
    *, rate_in_hz: int, rate_out_hz: int, pass_hz: float, outputs: int, overhang_seconds: float
) -> Array:
    """Matrix (inputs, outputs) that turns the newest input samples into one step of output.

    The step ends `overhang_seconds` (under one input sample) after the last input's period does.
    Frequencies up to `pass_hz` keep their size whatever the two rates are; nothing passes from
    the lower Nyquist frequency up. The output lags by half the kernel and two input samples.
    """
    stop_hz = min(rate_in_hz, rate_out_hz) / 2
    half_seconds = kernel_seconds(stop_hz - pass_hz) / 2
    inputs = int((outputs / rate_out_hz + 2 * half_seconds) * rate_in_hz) + 3
    input_times = np.arange(-inputs, 0) / rate_in_hz - overhang_seconds
    output_times = np.arange(-outputs, 0) / rate_out_hz - half_seconds - 2 / rate_in_hz
    lag = input_times[:, None] - output_times
    inside = np.maximum(1 - (lag / half_seconds) ** 2, 0)
    taper = np.i0(0.1102 * (STOPBAND_DB - 8.7) * np.sqrt(inside)) * (inside > 0)
    matrix = np.sinc((pass_hz + stop_hz) * lag) * taper
    # An exact gain of one at 0 Hz: a ripple of 0.01% on a DC offset would be as large as the EEG.
    return matrix / matrix.sum(axis=0)
