"""A sitting as the pages see it. It is the `Screen` of the code that also guides a wearer in a terminal."""

import math
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from typing import Any

from edge.errors import EdgeError
from edge.web.wording import for_the_page

# Long enough for a reload. Short enough that no block ends whose instruction the wearer has missed.
ABSENT_SECONDS = 6.0
ANSWER_SECONDS = 45.0
KEPT_LINES = 4
ENDED = "ended"


class Activity:
    """One thread runs it. The server's reads `state`, which is replaced and never changed in place."""

    def __init__(self, kind: str, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        self.state: dict[str, Any] = {"id": uuid.uuid4().hex, "kind": kind, "phase": "contact", "bells": 0}
        self.state |= {"notes": [], "spoken": [], "contact": {}, "question": None}
        # For how long it goes on while no page shows it.
        self.patience_seconds = ABSENT_SECONDS
        self._attended_at = time.monotonic()
        self._stopped, self._answered = threading.Event(), threading.Event()
        self._answer = False

    @property
    def has_ended(self) -> bool:
        return bool(self.state["phase"] == ENDED)

    def attend(self) -> None:
        """A page is showing it."""
        self._attended_at = time.monotonic()

    def stop(self) -> None:
        self._stopped.set()

    def answer(self, is_yes: bool) -> None:
        self._answer = is_yes
        self._answered.set()

    def check(self) -> None:
        """Raises once it is not to go on."""
        if self._stopped.is_set():
            raise EdgeError("Stopped.")
        if time.monotonic() - self._attended_at > self.patience_seconds:
            raise EdgeError("It stopped because the page was closed or the phone locked.")

    def show(self, **changes: Any) -> None:
        if (state := self.state | changes) != self.state:
            self.state = state
            self._on_change()

    def speak(self, text: str, *, is_urgent: bool = False) -> None:
        """An urgent line cuts off what the page is still saying."""
        spoken = self.state["spoken"]
        line = {"number": spoken[-1]["number"] + 1 if spoken else 1, "text": text, "is_urgent": is_urgent}
        self.show(spoken=[*spoken, line][-KEPT_LINES:])

    def say(self, text: str) -> None:
        self.show(notes=[*self.state["notes"], for_the_page(text)][-KEPT_LINES:])
        self.speak(for_the_page(text))

    def bell(self) -> None:
        self.show(bells=self.state["bells"] + 1)

    def ask(self, question: str) -> bool:
        self._answered.clear()
        self._answer, deadline = False, time.monotonic() + ANSWER_SECONDS
        self.show(question=question)
        self.speak(question, is_urgent=True)
        try:
            while not self._answered.wait(0.2) and time.monotonic() < deadline:
                self.check()
        finally:
            self.show(question=None)
        return self._answer

    def show_contact(self, contact: Mapping[str, str], note: str) -> None:
        self.show(phase="contact", contact=dict(contact), line=for_the_page(note))

    def show_ready(self, title: str, instruction: str, seconds_left: float, share_done: float) -> None:
        self.show_clock("ready", title, instruction, seconds_left, share_done)

    def show_block(self, title: str, reminder: str, seconds_left: float | None, share_done: float) -> None:
        self.show_clock("block", title, reminder, seconds_left, share_done)

    def show_clock(
        self, phase: str, title: str, line: str, seconds_left: float | None, share_done: float
    ) -> None:
        seconds = None if seconds_left is None else math.ceil(seconds_left)
        self.show(phase=phase, title=title, line=line, seconds_left=seconds, share_done=round(share_done, 2))
