"""What has gone wrong lately, for the key `problem` of the status."""

import logging
import time
from collections.abc import Callable

from edge import messages
from edge.errors import EdgeError, explain_error
from edge.messages.kind import Message
from edge.messages.terminal import for_terminal

# Long enough to be read. A refusal has changed nothing, so nothing else would ever end it.
REFUSAL_SECONDS = 60.0

log = logging.getLogger(__name__)


class Problems:
    def __init__(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        # By the heading of the action that has failed.
        self._lasting: dict[str, Message] = {}
        self._refusal: Message | None = None
        self._refused_at = 0.0

    @property
    def latest(self) -> Message | None:
        if self._refusal and time.monotonic() - self._refused_at < REFUSAL_SECONDS:
            return self._refusal
        return next(reversed(self._lasting.values()), None)

    def attempt(self, heading: str, action: Callable[[], object]) -> Message | None:
        """For what must work: a failure shows until the same action succeeds. Returns its cause."""
        self._lasting.pop(heading, None)
        if cause := self._run(heading, action):
            self._lasting[heading] = messages.joined(heading, cause)
        return cause

    def obey(self, heading: str, action: Callable[[], object]) -> Message | None:
        """For a wish: a refusal shows for a minute, or until the next wish. Returns its cause."""
        if cause := self._run(heading, action):
            self._refusal, self._refused_at = messages.joined(heading, cause), time.monotonic()
        return cause

    def forget(self, heading: str) -> None:
        self._lasting.pop(heading, None)

    def _run(self, heading: str, action: Callable[[], object]) -> Message | None:
        self._refusal = None
        try:
            action()
        except (EdgeError, OSError) as error:
            cause = explain_error(error)
            log.error("%s %s", heading, for_terminal(cause))
            return cause
        finally:
            self._on_change()
        return None
