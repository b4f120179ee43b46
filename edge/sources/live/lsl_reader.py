"""A Lab Streaming Layer inlet. Only the child process imports this."""

import time
from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np

from edge.base.arrays import Array, Chunk
from edge.config import HeadsetConfig
from edge.errors import EdgeError
from edge.sources.channels import could_be_eeg, describe_left_out, is_lettered, unit_in_uv
from edge.sources.counter import LossFinder, split_at_losses
from edge.sources.described import Described
from edge.sources.live.liblsl import pylsl
from edge.sources.rate import measure_rate
from edge.sources.stream import StreamInfo
from edge.sources.timing import LiveGapFinder

SEARCH_SECONDS, ANSWER_SECONDS, CHECK_SECONDS, BUFFER_SECONDS = 1.5, 5.0, 2.0, 10


def _find_stream(name: str) -> pylsl.StreamInfo:
    seen = list({stream.uid(): stream for stream in pylsl.resolve_streams(SEARCH_SECONDS)}.values())
    fitting = [s for s in seen if (name in (s.name(), s.source_id()) if name else s.type().upper() == "EEG")]
    names = ", ".join(sorted(f"{stream.name()!r} ({stream.type()})" for stream in seen)[:8])
    if not fitting:
        wanted = f"stream {name!r}" if name else "stream of type EEG"
        others = f", only {names}" if seen else ""
        raise EdgeError(f"LSL has no {wanted}{others}. Start it in the headset's app.")
    if len(fitting) > 1:
        # Taking any one could mean following somebody else's head.
        raise EdgeError(f"LSL has several such streams: {names}. Give a name or source id as headset.stream.")
    return fitting[0]


class LslReader:
    def __init__(self, config: HeadsetConfig) -> None:
        # Without recovery a lost outlet ends this process, and the daemon starts anew as for any board.
        self._inlet = pylsl.StreamInlet(_find_stream(config.stream), max_buflen=BUFFER_SECONDS, recover=False)
        stream = Described.parse(ElementTree.fromstring(self._inlet.info(ANSWER_SECONDS).as_xml()))
        if not stream.eeg or not stream.rate_hz:
            raise EdgeError(f"Stream {stream.name!r} has no EEG at a regular rate. Check headset.stream.")
        labels = [stream.labels[n] for n in stream.eeg]
        if not config.channels and labels[0] == f"ch{stream.eeg[0] + 1}":
            raise EdgeError(f"Stream {stream.name!r} does not name its sites. List them in headset.channels.")
        if not config.channels and is_lettered(labels):
            raise EdgeError(
                f"Stream {stream.name!r} numbers a cap's holders. List their sites in headset.channels."
            )
        inputs = config.inputs({"eeg_channels": stream.eeg, "eeg_names": ",".join(labels)})
        self._rows = [stream.eeg[index] for index in inputs]
        units_uv = [unit_in_uv(config.unit) or stream.units_uv[row] for row in self._rows]
        self._inlet.open_stream(ANSWER_SECONDS)
        rate_hz, doubts = self._check_rate(stream.rate_hz), []
        if rate_hz != stream.rate_hz:
            doubts.append(
                f"It states {stream.rate_hz:g} Hz, but its times give {rate_hz:g} Hz, which is taken."
            )
        if None in units_uv:
            doubts.append("It states no unit, so µV is assumed. headset.unit overrides that.")
        if unknown := [label for label in stream.left_out if could_be_eeg(label)]:
            doubts.append(describe_left_out(unknown))
        self.warning = f"Stream {stream.name!r}: {' '.join(doubts)}" if doubts else None
        self._units_uv = np.array([[unit or 1.0] for unit in units_uv])
        # Emotiv sends these beside its EEG.
        self._counter, self._invented = stream.find("counter"), stream.find("interpolate")
        self._find_losses, self._find_gaps = LossFinder(None), LiveGapFinder(rate_hz)
        self._most_samples = round(2 * rate_hz) + 1
        self.info = StreamInfo(rate_hz, tuple(inputs.values()))
        self.battery_percent: float | None = None
        self.wrap_samples: int | None = None

    def _check_rate(self, stated_hz: float) -> float:
        """So few samples prove only a gross error."""
        times: list[float] = []
        end = time.monotonic() + CHECK_SECONDS
        while time.monotonic() < end:
            times += list(self._inlet.pull_chunk(timeout=0.1)[1])
        measured = measure_rate(np.array(times), claimed_hz=stated_hz)
        is_wrong = measured and measured.is_common and abs(measured.hz / stated_hz - 1) > 0.1 + measured.doubt
        return measured.hz if measured and is_wrong else stated_hz

    def read(self) -> Iterator[Chunk]:
        while len((pulled := self._inlet.pull_chunk(max_samples=self._most_samples))[1]):
            data: Array = np.array(pulled[0], dtype=float).T
            samples = data[self._rows] * self._units_uv
            if self._invented is not None:
                samples[:, data[self._invented] > 0] = np.nan
            lost = self._find_gaps(pulled[1])
            if self._counter is not None:
                lost = np.maximum(lost, self._find_losses(data[self._counter]))
            yield from split_at_losses(samples, lost)

    def close(self) -> None:
        self._inlet.close_stream()
