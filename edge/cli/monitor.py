"""`edge monitor`."""

import contextlib
import math
import queue
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.keys import pressed_keys
from edge.cli.options import Broker, ConfigPath, parse_address
from edge.cli.output import end_as_on_ctrl_c, tell
from edge.errors import EdgeError, suggest

if TYPE_CHECKING:
    from edge.admin.monitor import Monitor
    from edge.config import MqttConfig


def monitor(
    target: Annotated[
        float | None, typer.Option(min=0, max=1, help="Neurofeedback: hold the level above this.")
    ] = None,
    label: Annotated[
        str | None, typer.Option(help="Whose level to show; by default the first task's.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="End after this long.")] = None,
    broker: Broker = None,
    device_id: Annotated[str | None, typer.Option("--id", help="The device, if not the config's.")] = None,
    config: ConfigPath = None,
) -> None:
    """Watch state, contact and level live, from the broker. The key W marks the last activation as wrong."""
    from rich.console import Console
    from rich.live import Live

    from edge.admin.monitor import Monitor
    from edge.config import DeviceConfig, MqttConfig, find_config, load_any_config
    from edge.mqtt.subscriber import known_devices

    loaded = load_any_config(config if broker else find_config(config))
    mqtt = loaded.mqtt if loaded and not broker else MqttConfig(*parse_address(broker or ""))
    is_named = device_id is not None
    device_id = DeviceConfig(device_id or (loaded.device.id if loaded else DeviceConfig.id)).id
    if is_named and device_id not in (known := known_devices(mqtt)):
        hint = suggest(device_id, known) if known else "It knows none at all."
        tell(f"The broker knows no device {device_id!r}. {hint} Waiting in case it starts.")
    end_as_on_ctrl_c()
    view, console, shown = Monitor(device_id, label, target), Console(), ""
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.suppress(KeyboardInterrupt))
        live = stack.enter_context(Live(console=console, auto_refresh=False)) if console.is_terminal else None
        for now in _follow(view, mqtt, device_id, math.inf if seconds is None else seconds):
            if label and view.labels and label not in view.labels:
                raise EdgeError(f"The model has no label {label!r}. {suggest(label, view.labels)}")
            if live:
                live.update(view.panel(now), refresh=True)
            elif shown != (shown := view.line(now)):
                print(shown, flush=True)
    if target is not None:
        print(view.score())


def _follow(view: "Monitor", mqtt: "MqttConfig", device_id: str, seconds: float) -> Iterator[float]:
    """Feeds the view, and gives the time a few times a second. Only the first connection has to succeed."""
    from edge.mqtt.commands import WRONG
    from edge.mqtt.subscriber import connection, listen
    from edge.mqtt.topics import COMMAND, topic

    end, was_connected = time.monotonic() + seconds, False
    while time.monotonic() < end:
        with contextlib.ExitStack() as stack:
            try:
                client = stack.enter_context(connection(mqtt))
            except EdgeError:
                if not was_connected:
                    raise
                time.sleep(1)
                continue
            keys = stack.enter_context(pressed_keys())
            messages, was_connected = listen(client, topic(device_id, "+")), True
            while client.is_connected() and time.monotonic() < end:
                draw_at = time.monotonic() + 0.25
                with contextlib.suppress(queue.Empty):
                    while (wait_seconds := draw_at - time.monotonic()) > 0:
                        view.hear(*messages.get(timeout=wait_seconds), time.monotonic())
                if "w" in keys().lower():
                    client.publish(topic(device_id, f"{COMMAND}/{WRONG}"), "last", qos=1)
                yield time.monotonic()
        if time.monotonic() < end:
            view.forget()
            yield time.monotonic()
