"""Samples as a converter counts them, and counts packed into bytes."""

import numpy as np


def to_counts(samples_uv, uv_per_count, bits):
    """Signed counts, clipped to the converter's range."""
    counts = np.where(np.isnan(samples_uv), 0, samples_uv / uv_per_count).round()
    return np.minimum(np.maximum(counts, -(2 ** (bits - 1))), 2 ** (bits - 1) - 1).astype(int)


def pack(values, bits, order="big"):
    """With "big" the highest bit of the first value comes first, with "little" its lowest."""
    number, mask = 0, 2**bits - 1
    for value in values if order == "big" else reversed(values):
        number = number << bits | value & mask
    return number.to_bytes(len(values) * bits // 8, order)
