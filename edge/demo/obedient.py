"""A simulated wearer who goes through tasks in turn, and during a calibration does as its cues say."""

import contextlib
import queue
from collections.abc import Callable, Iterator, Sequence

from edge.base.arrays import Array
from edge.base.states import REST
from edge.config import MqttConfig
from edge.mqtt import topics
from edge.mqtt.subscriber import connection, listen
from edge.sources.simulated.cyton import Signal
from edge.sources.simulated.playback import take_turns
from edge.sources.simulated.wearer import Wearer


@contextlib.contextmanager
def following_cues(
    wearer: Wearer,
    tasks: Sequence[str],
    turn_seconds: float,
    broker: MqttConfig,
    device_id: str,
    announce: Callable[[str], None],
) -> Iterator[Signal]:
    with connection(broker) as client:
        cues = listen(client, topics.topic(device_id, topics.CUE))
        turns: Signal | None = take_turns(wearer, tasks, turn_seconds, announce)

        def signal(count: int) -> Array | None:
            nonlocal turns
            with contextlib.suppress(queue.Empty):
                if isinstance(cue := cues.get_nowait()[1], dict):
                    is_over = cue.get("phase") == "done"
                    turns = take_turns(wearer, tasks, turn_seconds, announce) if is_over else None
                    wearer.take_up(str(cue.get("task") or REST) if cue.get("phase") == "block" else REST)
            return turns(count) if turns else wearer.read(count)

        yield signal
