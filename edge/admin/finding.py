"""One line of `edge doctor`."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    check: str
    result: Literal["ok", "note", "fail"]
    # For anything but `ok`, the cause and the mend.
    text: str
