"""Data that knows its own kind, so that it can cross to another process."""

from dataclasses import dataclass
from typing import TypeAlias, dataclass_transform

KINDS: dict[str, type["Kind"]] = {}


@dataclass_transform(frozen_default=True)
@dataclass(frozen=True)
class Kind:
    """Each subclass is a frozen dataclass, and is listed in `KINDS` under its name."""

    def __init_subclass__(cls) -> None:
        assert cls.__name__ not in KINDS, cls.__name__
        KINDS[cls.__name__] = dataclass(frozen=True)(cls)


class Notice(Kind):
    """Something to tell a person. Its fields are the facts; each front end has the words."""


# Plain text is for what reads the same on every front end.
Message: TypeAlias = Notice | str
