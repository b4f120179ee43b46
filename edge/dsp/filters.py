"""Causal filters that advance a whole step with one matrix product."""

from dataclasses import dataclass

import numpy as np

from edge.base.arrays import Array

Sections = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Coefficients:
    """A recipe's filters as designed: an FIR, then second-order sections, then a parallel bank."""

    sections: Sections = ()
    taps: tuple[float, ...] = ()
    bank: tuple[Sections, ...] = ()


def sections_matrix(sections: Array, samples: int) -> Array:
    """Matrix that maps [input, state] to [output, next state] for second-order sections.

    It is found by running the transposed direct form II on every unit vector at once.
    """
    basis = np.eye(samples + 2 * len(sections))
    for index, (b0, b1, b2, _, a1, a2) in enumerate(sections):
        first, second = samples + 2 * index, samples + 2 * index + 1
        for n in range(samples):
            value = basis[:, n].copy()
            basis[:, n] = b0 * value + basis[:, first]
            basis[:, first] = b1 * value - a1 * basis[:, n] + basis[:, second]
            basis[:, second] = b2 * value - a2 * basis[:, n]
    return basis


class SectionFilter:
    """An IIR filter over steps of shape (channels, samples)."""

    def __init__(self, sections: Sections, channels: int, samples: int) -> None:
        self._matrix = sections_matrix(np.array(sections), samples)
        self._work = np.zeros((channels, len(self._matrix)))
        self._samples = samples

    def reset(self) -> None:
        self._work = np.zeros_like(self._work)

    def __call__(self, step: Array) -> Array:
        """The result is valid until the next call."""
        self._work[:, : self._samples] = step
        self._work = self._work.dot(self._matrix)
        return self._work[:, : self._samples]


class TapFilter:
    """An FIR filter over steps of shape (channels, samples)."""

    def __init__(self, taps: tuple[float, ...], channels: int, samples: int) -> None:
        self._matrix = np.zeros((len(taps) - 1 + samples, samples))
        for n in range(samples):
            self._matrix[n : n + len(taps), n] = taps[::-1]
        self._history = np.zeros((channels, len(self._matrix)))

    def reset(self) -> None:
        self._history = np.zeros_like(self._history)

    def __call__(self, step: Array) -> Array:
        self._history = slide(self._history, step)
        return self._history @ self._matrix


def slide(history: Array, newest: Array) -> Array:
    """A new array of the same shape as `history` that ends in `newest`."""
    return np.concatenate((history[..., newest.shape[-1] :], newest), axis=-1)
