"""What the page has started, one at a time, each in a thread."""

import contextlib
import threading
import time
from collections.abc import Callable
from pathlib import Path

from edge.config import Config
from edge.errors import EdgeError
from edge.web.activity import Activity, Scene
from edge.web.job import Job
from edge.web.order import Order
from edge.web.watch import DaemonWatch

# Shown on another day, "Finished" would pass for that day's calibration.
OUTCOME_SECONDS = 1800.0


class Sittings:
    def __init__(
        self, config_path: Path, config: Config, watch: DaemonWatch, on_change: Callable[[], None]
    ) -> None:
        self._config_path, self._config, self._watch, self._on_change = config_path, config, watch, on_change
        # The one that is going on, or the last one until its outcome is put away.
        self.activity: Activity | None = None
        self._thread: threading.Thread | None = None

    def shown(self) -> Scene | None:
        if (activity := self.activity) is None:
            return None
        is_old = activity.ended_at is not None and time.monotonic() - activity.ended_at > OUTCOME_SECONDS
        return None if is_old else activity.scene

    def require_idle(self) -> None:
        if self.activity and self.activity.ended_at is None:
            raise EdgeError("A calibration or a practice is going on. Wait for it to end, or stop it.")

    def start(self, order: Order) -> None:
        self.require_idle()
        self.activity = Activity(order.kind, self._on_change)
        job = Job(self._config_path, self._config, self._watch, order, self.activity)
        self._thread = threading.Thread(target=job.run, daemon=True)
        self._thread.start()
        self._on_change()

    def put_away(self) -> None:
        self.require_idle()
        self.activity = None
        self._on_change()

    def close(self) -> None:
        if self.activity and self._thread:
            with contextlib.suppress(EdgeError):
                self.activity.stop()
            self._thread.join(5)
