"""Shared array types."""

from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Limits: TypeAlias = tuple[float, float]


class Chunk(NamedTuple):
    """Samples in µV, shape (channels, n), and how many samples went missing just before them."""

    samples: Array
    lost_samples: int = 0
