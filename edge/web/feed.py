"""The daemon's samples, for a sitting that a page shows."""

import math

from edge.base.arrays import Chunk
from edge.base.cues import Cue
from edge.base.states import REST
from edge.calibration.feeds import DaemonFeed
from edge.config import Config
from edge.daemon.client import connect
from edge.errors import EdgeError
from edge.web.activity import Activity
from edge.web.watch import NOT_RUNNING

LOCKED_CONTACT_SECONDS = 20.0


class PageFeed(DaemonFeed):
    """It ends when the activity is to, and has the page speak its cues."""

    def __init__(self, config: Config, activity: Activity) -> None:
        if (client := connect(config)) is None:
            raise EdgeError(NOT_RUNNING)
        super().__init__(client, calibrating=True)
        self._activity = activity
        self.has_one_cue = False

    def read(self) -> list[Chunk]:
        self._activity.check()
        return super().read()

    def cue(self, cue: Cue) -> None:
        super().cue(cue)
        if cue.phase == "ready":
            # Nothing is left on the screen to be read during a block.
            self._activity.show(notes=())
        if self.has_one_cue:
            # There is nothing to follow, so the phone may lock. Only bad contact needs someone to look.
            self._activity.attend()
            self._activity.patience_seconds = LOCKED_CONTACT_SECONDS if cue.phase == "contact" else math.inf
        # A calibration's block is silent, or the model could learn to tell the words apart.
        if cue.phase in ("contact", "ready") or (
            cue.phase == "block" and self._activity.scene.kind == "practice"
        ):
            # A rest cue follows "Missed." at once, and must not cut it off.
            is_rest = cue.phase == "block" and cue.task == REST
            self._activity.speak(cue.text, is_urgent=cue.phase != "contact" and not is_rest)
