"""Names that are allowed, since users have their own, but look like a slip of the finger."""

import difflib
from collections.abc import Iterable

from edge.cli.output import confirm, tell
from edge.errors import EdgeError


def _query(doubt: str) -> None:
    tell(f"Warning: {doubt}")
    if not confirm("Go on with it as it is?", default=False, unasked=True):
        raise EdgeError("Nothing was done.")


def query_sites(names: Iterable[str]) -> None:
    from edge.base.sites import lookalike

    for name in names:
        if meant := lookalike(name):
            _query(f"{name} is no site on the head. Did you mean {meant}?")


def query_tasks(names: Iterable[str], own: Iterable[str]) -> None:
    """`own` are the labels that the profile has already."""
    from edge.calibration.tasks import BUILT_IN

    for name in set(names) - {*BUILT_IN, *own}:
        for meant in difflib.get_close_matches(name.lower(), BUILT_IN, n=1, cutoff=0.75):
            _query(f"{name} is no built-in task, so it gets no instructions. Did you mean {meant}?")
