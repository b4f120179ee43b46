"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable


class EdgeError(Exception):
    """A mistake that the user can mend. The message names the cause and the mend."""

    exit_status = 1


class BadSetupError(EdgeError):
    """The daemon cannot start as configured. The unit does not restart on this status (EX_CONFIG)."""

    exit_status = 78


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest choice, or all of them when none is close."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    if close:
        return f"Did you mean {by_lower[close[0]]!r}?"
    return f"Choose from: {', '.join(by_lower.values())}."
