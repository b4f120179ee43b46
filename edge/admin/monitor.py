"""What a daemon's topics say, gathered into one view, with a neurofeedback score."""

from collections import deque
from typing import Any

from rich.console import Group
from rich.panel import Panel
from rich.text import Text

from edge.base.states import REST, UNCERTAIN
from edge.calibration.feedback import LEVEL_HOLDS_SECONDS, TargetScore
from edge.calibration.terminal import contact_lines
from edge.mqtt import topics

TRACE_POINTS = 60
STATE_HOLDS_SECONDS = 15.0
GESTURE_HOLDS_SECONDS = 2.0
_BARS = "▁▂▃▄▅▆▇█"


def _text(value: object) -> str:
    """Anyone on the broker can write these topics, so control characters are left out."""
    return "".join(filter(str.isprintable, str(value)))[:250]


class Monitor:
    """Times are seconds on any steady clock. With a `target`, it counts the time spent above it."""

    def __init__(self, device_id: str, label: str | None = None, target: float | None = None) -> None:
        self._device_id, self.label = device_id, label
        self.labels: list[str] = []
        self._score = TargetScore(target)
        self._trace: deque[float] = deque(maxlen=TRACE_POINTS)
        self._latest: dict[str, tuple[float, Any]] = {}

    def hear(self, name: str, payload: Any, now: float) -> None:
        is_plain = name in (topics.AVAILABILITY, topics.HEADSET)
        if not is_plain and not isinstance(payload, dict):
            return
        if name == topics.LEVEL and not self._hear_level(payload, now):
            return
        self._latest[name] = now, payload

    def forget(self) -> None:
        self._latest.clear()

    def _hear_level(self, levels: dict[str, Any], now: float) -> bool:
        self.labels = list(map(_text, levels))
        self.label = self.label or next((label for label in self.labels if label != REST), None)
        level = levels.get(self.label or "")
        if not isinstance(level, int | float) or not 0 <= level <= 1:
            return False
        self._score.add(level, now)
        self._trace.append(level)
        return True

    def _payload(self, name: str, now: float = 0.0, holds_seconds: float = float("inf")) -> Any:
        heard_at, payload = self._latest.get(name, (now, None))
        return payload if now - heard_at <= holds_seconds else None

    def state(self, now: float) -> str:
        if self._payload(topics.AVAILABILITY) != "online":
            return "daemon offline"
        if self._payload(topics.HEADSET) != "online":
            return "headset offline"
        return _text((self._payload(topics.STATE, now, STATE_HOLDS_SECONDS) or {}).get("state", UNCERTAIN))

    def contact(self, now: float) -> dict[str, str]:
        contact = (self._payload(topics.STATUS) or {}).get("contact")
        if self.state(now).endswith(" offline") or not isinstance(contact, dict):
            return {}
        return {_text(site): _text(word) for site, word in contact.items()}

    def gesture(self, now: float) -> str:
        """Empty unless one has just been made."""
        return _text((self._payload(topics.GESTURE, now, GESTURE_HOLDS_SECONDS) or {}).get("event_type", ""))

    def score(self) -> str:
        return str(self._score)

    def line(self, now: float) -> str:
        """For a pipe or a log: it changes only with the state, the contact or a gesture."""
        contact = (f"{site} {word}" for site, word in self.contact(now).items())
        return "  ".join([self.state(now), *contact, self.gesture(now)]).rstrip()

    def panel(self, now: float) -> Panel:
        headline = Text.assemble((self.state(now), "bold"), "  ", (self.gesture(now), "bold green"))
        lines = [headline, Text(), *contact_lines(self.contact(now)), Text()]
        if self._trace:
            is_fresh = self._payload(topics.LEVEL, now, LEVEL_HOLDS_SECONDS)
            lines.append(Text(f"{self.label}: {f'{self._trace[-1]:.0%}' if is_fresh else 'no level'}"))
            bars = (
                (_BARS[round(7 * v)], "green" if self._score.is_in_target(v) else "cyan") for v in self._trace
            )
            lines.append(Text.assemble(*bars))
        if self._score.target is not None:
            lines.append(Text(f"Hold it above {self._score.target:.0%}. {self.score()}"))
        status = self._payload(topics.STATUS) or {}
        if isinstance(gestures := status.get("gestures"), list) and gestures:
            last = (self._payload(topics.GESTURE) or {}).get("event_type", "none yet")
            lines.append(Text(f"Gestures: {_text(', '.join(map(str, gestures)))}. Last: {_text(last)}."))
        lines += [Text(_text(status[key]), "yellow") for key in ("cue", "reason") if status.get(key)]
        if status.get("problem") not in (None, status.get("reason")):
            lines.append(Text(_text(status["problem"]), "yellow"))
        marked = f"  Marked so far: {_text(status['marked_wrong'])}." if status.get("marked_wrong") else ""
        lines.append(Text(f"W: the last activation was wrong.{marked}", "dim"))
        return Panel(Group(*lines), title=Text(f"edge/{self._device_id}"), width=72)
