"""The air around the guest: adapters that speak HCI on sockets, and devices in their reach."""

import asyncio
import concurrent.futures
import socket
import threading

from bumble.transport.common import PacketParser, StreamPacketSink
from system.machine.controller import Air, Chip
from system.machine.peripheral import Peripheral

ADAPTER_ADDRESSES = ("B8:27:EB:00:00:01", "00:1A:7D:00:00:02")


class Radio:
    """A context manager. Each of `ports` is an adapter's end of a serial line."""

    def __init__(self, *devices):
        self._devices = devices
        self._lines, self.ports = zip(*(socket.socketpair() for _ in ADAPTER_ADDRESSES), strict=True)
        self._closing = threading.Event()

    def __enter__(self):
        self._thread = concurrent.futures.ThreadPoolExecutor(1)
        self._serving = self._thread.submit(asyncio.run, self._serve())
        return self

    def __exit__(self, *_):
        """Raises what has gone wrong on the air."""
        self._closing.set()
        self._thread.shutdown()
        for end in (*self._lines, *self.ports):
            end.close()
        self._serving.result()

    async def _serve(self):
        air = Air()
        async with asyncio.TaskGroup() as group:
            jobs = [_adapter(air, *one) for one in zip(ADAPTER_ADDRESSES, self._lines, strict=True)]
            jobs += [Peripheral(device, air).serve() for device in self._devices]
            tasks = [group.create_task(job) for job in jobs]
            while not self._closing.is_set():
                await asyncio.sleep(0.2)
            for task in tasks:
                task.cancel()


async def _adapter(air, address, line):
    reader, writer = await asyncio.open_connection(sock=line)
    parser = PacketParser(Chip(address, host_sink=StreamPacketSink(writer), link=air, public_address=address))
    while data := await reader.read(4096):
        parser.feed_data(data)
