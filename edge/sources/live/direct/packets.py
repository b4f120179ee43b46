"""What the decoders share."""

from array import array
from collections import deque
from collections.abc import Iterator, Sequence

from edge.sources.stream import Run

# A value in µV for each input.
Sample = Sequence[float]


class PacketDecoder:
    """One thread may decode while another takes the samples."""

    # After so many lost samples, the counter reads as if none were.
    wrap_samples: int

    def __init__(self) -> None:
        self.battery_percent: float | None = None
        self._packets: deque[tuple[int, Sequence[Sample]]] = deque()
        self._last_counter: int | None = None

    def skipped_packets(self, counter: int, modulus: int) -> int:
        """How many packets are missing before this one."""
        last, self._last_counter = self._last_counter, counter
        return 0 if last is None else (counter - last - 1) % modulus

    def emit(self, samples: Sequence[Sample], lost_samples: int) -> None:
        self._packets.append((lost_samples, samples))

    def take(self, inputs: Sequence[int]) -> Iterator[Run]:
        """What has been decoded of these inputs, cut at each loss."""
        runs: list[tuple[int, list[Sample]]] = []
        for _ in range(len(self._packets)):
            lost_samples, samples = self._packets.popleft()
            if lost_samples or not runs:
                runs.append((lost_samples, []))
            runs[-1][1].extend(samples)
        for lost_samples, samples in runs:
            yield [array("d", [sample[n] for sample in samples]) for n in inputs], lost_samples


def int24s(data: bytes) -> list[int]:
    return [int.from_bytes(data[at : at + 3], "big", signed=True) for at in range(0, len(data), 3)]


def bit_fields(data: bytes, width: int, count: int) -> list[int]:
    """The first `count` unsigned values of `width` bits, highest bit first."""
    bits, mask, top = int.from_bytes(data, "big"), (1 << width) - 1, 8 * len(data)
    return [bits >> (top - n * width) & mask for n in range(1, count + 1)]
