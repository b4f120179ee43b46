"""The whole path with a simulated wearer: pseudo-terminal, BrainFlow, the real daemon, a broker."""

import contextlib
import json
import queue
import time
from collections.abc import Generator

from edge.base.states import REST
from edge.config import MqttConfig
from edge.demo.stage import simulated_daemon
from edge.errors import EdgeError
from edge.model import Model
from edge.mqtt import topics
from edge.mqtt.device import forget
from edge.mqtt.subscriber import connection, listen
from edge.sources.simulated.cyton import RATE_HZ, SimulatedCyton
from edge.sources.simulated.playback import take_turns
from edge.sources.simulated.wearer import Wearer

TASKS = (REST, "arithmetic")
GESTURE = "triple_clench"
TURN_SECONDS = 12
START_SECONDS = 25
_SHOWN = (topics.AVAILABILITY, topics.HEADSET, topics.STATE, topics.EVENT, topics.GESTURE)


def show(model: Model, wearer: Wearer, broker: MqttConfig, seconds: float) -> Generator[str, None, None]:
    """A line for each message, until `seconds` after the headset came online, and at least one state."""
    doing = [REST]
    signal = take_turns(wearer, (*TASKS, REST, GESTURE), TURN_SECONDS, doing.append)
    with contextlib.ExitStack() as stack:
        messages = listen(stack.enter_context(connection(broker)), topics.topic("demo", "+"))
        headset = stack.enter_context(SimulatedCyton(signal))
        # A real broker is left without a ghost device, once the daemon has gone.
        afterwards = stack.enter_context(contextlib.ExitStack())
        daemon, config = stack.enter_context(
            simulated_daemon(model, headset.port, broker, gestures=(GESTURE,))
        )
        afterwards.callback(forget, config)
        yield f"{'time':>6}  {'simulated wearer':<17} subscriber to edge/demo/#"
        deadline, has_state = time.monotonic() + START_SECONDS, False
        while not has_state or headset.sent_samples < seconds * RATE_HZ:
            if daemon.poll() is not None or time.monotonic() > deadline:
                raise EdgeError(
                    "The daemon gives no states. Its log above says why; `edge doctor` tells more."
                )
            with contextlib.suppress(queue.Empty):
                name, payload = messages.get(timeout=0.2)
                if name == topics.STATE:
                    deadline = time.monotonic() + START_SECONDS
                    has_state |= payload["state"] in TASKS
                if name in _SHOWN:
                    text = payload if isinstance(payload, str) else json.dumps(payload)
                    yield f"{headset.sent_samples / RATE_HZ:4.0f} s  {doing[-1]:<17} {name:<13} {text}"
