"""What is said on the daemon's local socket, beside the samples."""

from dataclasses import dataclass
from typing import Any

from edge.base.cues import Cue
from edge.base.gestures import Movement
from edge.base.schema import as_table, build
from edge.messages.kind import Kind, Message
from edge.mqtt.status import Status
from edge.sources.stream import StreamInfo, encode_note


class Request(Kind):
    """From a client. All but `Alive` and `SayCue` get an `Answer`."""


class Alive(Request): ...


class SayCue(Request):
    cue: Cue


class AskStatus(Request): ...


class Reload(Request): ...


class UseProfile(Request):
    name: str


class Command(Request):
    """As on the broker."""

    name: str
    payload: str


class Stream(Request):
    wants_samples: bool
    calibrates: bool = False


class Watch(Request):
    page_url: str


class News(Kind):
    """From the daemon."""


class Answer(News):
    refusal: Message | None = None
    status: Status | None = None


class Dismissed(News):
    reason: str


class HeadsetNews(News):
    # None while it is offline, and `problem` may then say why.
    info: StreamInfo | None
    problem: str | None


@dataclass(frozen=True)
class Fired:
    id: str
    # Or a gesture.
    task: str
    ts: float
    # On the monotonic clock that all processes share.
    moment: float
    is_gesture: bool = False
    marked_wrong: bool = False


@dataclass(frozen=True)
class SeenPulse:
    moment: float
    movement: Movement


class View(News):
    """For a page, with each frame."""

    status: Status
    state: str
    # None unless the frame is new and usable.
    levels: dict[str, float] | None
    labels: tuple[str, ...]
    sites: tuple[str, ...]
    # Tasks and gestures, oldest first.
    activations: tuple[Fired, ...]
    pulses: tuple[SeenPulse, ...]


def encode(message: Request | News) -> bytes:
    return encode_note(**as_table(message))


def read_request(note: dict[str, Any]) -> Request:
    return build(Request, note, "Restart the daemon and the page after an upgrade. The request")


def read_news(note: dict[str, Any]) -> News:
    return build(News, note, "Restart the daemon after an upgrade. Its answer")
