"""What a calibration needs from whatever the wearer looks at and listens to."""

from collections.abc import Mapping
from typing import Protocol


class Screen(Protocol):
    def say(self, text: str) -> None:
        """A line that stays."""

    def bell(self) -> None:
        """A block begins or ends."""

    def ask(self, question: str) -> bool:
        """False where nobody can answer."""

    def show_contact(self, contact: Mapping[str, str], note: str) -> None: ...

    def show_ready(self, title: str, instruction: str, seconds_left: float, share_done: float) -> None: ...

    def show_block(self, title: str, reminder: str, seconds_left: float | None, share_done: float) -> None:
        """The same for rest and for every task, but for the one line."""
