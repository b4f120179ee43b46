"""The main loop. One thread serves headset, socket and broker, and never waits for any of them."""

import select
import signal
import time
from pathlib import Path

from edge.daemon.calibrations import Calibrations
from edge.daemon.commands import Commands
from edge.daemon.control import ControlServer
from edge.daemon.notify import Notifier
from edge.daemon.reload import try_to_reload
from edge.daemon.requests import Requests
from edge.daemon.setup import load_setup
from edge.daemon.status import Reporter
from edge.daemon.switch import Switch
from edge.daemon.watchers import Watchers
from edge.mqtt.client import Credentials

IDLE_SECONDS = 0.2


class Daemon:
    """Making one refuses a config that cannot work; once it runs, nothing but a signal ends it."""

    def __init__(self, config_path: Path) -> None:
        self._notifier = Notifier()
        setup = load_setup(config_path)
        credentials = Credentials(setup.config.mqtt)
        self._control = ControlServer(setup.config)
        self._switch = Switch(config_path, setup, credentials)
        self._calibrations = Calibrations(self._switch, self._control)
        self._commands = Commands(self._switch, self._calibrations)
        self._reporter = Reporter(self._switch, self._calibrations, self._notifier)
        self._requests = Requests(
            self._switch, self._calibrations, self._commands, self._reporter, self._control
        )
        self._watchers = Watchers(self._switch, self._reporter, self._control)
        self._signals: set[int] = set()

    def run(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda caught, _frame: self._signals.add(caught))
        self._notifier.send("READY=1")
        try:
            while not self._signals - {signal.SIGHUP}:
                self._turn()
        finally:
            self._notifier.send("STOPPING=1")
            self._calibrations.abandon()
            self._reporter.publish_last()
            self._control.close()
            self._switch.close()

    def _turn(self) -> None:
        switch = self._switch
        links = [*self._control.sockets, *filter(None, [switch.headset.link])]
        readable = select.select(links, [], [], IDLE_SECONDS)[0]
        if signal.SIGHUP in self._signals:
            self._signals.remove(signal.SIGHUP)
            self._notifier.send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
            try_to_reload(switch)
            self._notifier.send("READY=1")
        self._requests.answer(readable)
        # Serving the broker sends the heartbeat, and this process may have stood still until now.
        switch.withdraw_old_frame()
        for name, payload in switch.device.poll():
            self._commands.try_to_obey(name, payload)
        self._calibrations.tend()
        arrivals = switch.serve_headset()
        self._calibrations.push([arrival.chunk for arrival in arrivals])
        self._requests.forward(arrivals)
        self._reporter.publish()
        self._watchers.tell()
        self._notifier.feed_watchdog()
