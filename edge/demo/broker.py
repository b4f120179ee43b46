"""An MQTT broker on loopback, for the demo and for tests on machines without Mosquitto."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Iterator

from amqtt.broker import Broker

from edge.demo.stage import HOST, free_port


async def _start(port: int) -> Broker:
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    await broker.start()
    return broker


@contextlib.contextmanager
def embedded_broker(port: int = 0) -> Iterator[int]:
    """Serves from a thread; gives the port."""
    for name in ("amqtt", "transitions", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    port = port or free_port()
    loop = asyncio.new_event_loop()
    broker = loop.run_until_complete(_start(port))
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield port
    finally:
        with contextlib.suppress(TimeoutError):
            asyncio.run_coroutine_threadsafe(broker.shutdown(), loop).result(3)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
