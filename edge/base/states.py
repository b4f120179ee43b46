"""The words that `state` can hold besides a task's label, and the rules for labels and names."""

import re

from edge.errors import EdgeError

REST = "rest"
UNCERTAIN = "uncertain"
POOR_SIGNAL = "poor_signal"
NOT_WORN = "not_worn"
CALIBRATING = "calibrating"
PAUSED = "paused"
RESERVED = (UNCERTAIN, POOR_SIGNAL, NOT_WORN, CALIBRATING, PAUSED)

MAX_LABELS = 10
MAX_NAME_LENGTH = 40
# Home Assistant reads these as "no value".
_NO_VALUE = ("none", "unknown", "unavailable")


def check_name(name: str, what: str) -> str:
    """Return a name that is safe in a path, or refuse it."""
    if len(name) > MAX_NAME_LENGTH or not re.fullmatch(r"\w([\w -]*\w)?", name):
        raise EdgeError(
            f"{name!r} cannot be a {what}. Use up to {MAX_NAME_LENGTH} letters, digits, spaces, '_' or '-'."
        )
    return name


def clean_label(text: str) -> str:
    """Return the label as it is stored: `Rest` is the idle class too."""
    label = check_name(text.strip(), "label")
    if label.lower() in RESERVED + _NO_VALUE:
        raise EdgeError(f"{label!r} already has a meaning as a state. Give the task another label.")
    return REST if label.lower() == REST else label
