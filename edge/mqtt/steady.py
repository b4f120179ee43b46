"""Keeping the status from flickering, since each change is a row in Home Assistant's database."""

from collections import defaultdict, deque
from dataclasses import replace
from typing import Generic, Literal, TypeVar

from edge.messages.kind import Message
from edge.mqtt.status import Status

# A value that is about to be shown for the third time within this long flickers.
FLICKER_SECONDS = 300.0
# Then it is shown only once the present one has been gone for this long.
SETTLE_SECONDS = 20.0
BATTERY_SETTLE_SECONDS, BATTERY_JUMP_SECONDS = 30.0, 5.0
# A battery recovers a little under a lighter load; only a larger rise is a charge.
BATTERY_RISE_PERCENT, BATTERY_JUMP_PERCENT = 4, 10

T = TypeVar("T")


class _Steady(Generic[T]):
    """News shows at once. Only a value that keeps coming back has to wait."""

    def __init__(self) -> None:
        self._shown: deque[tuple[float, T]] = deque(maxlen=16)
        self._confirmed_at = 0.0

    def show(self, value: T, now: float, *, all_is_well: T) -> T:
        """`all_is_well` is never shown for longer than it is true."""
        if self._shown and value != (present := self._shown[-1][1]):
            times = sum(each == value and now - since < FLICKER_SECONDS for since, each in self._shown)
            if times >= 2 and present != all_is_well and now - self._confirmed_at < SETTLE_SECONDS:
                return present
        if not self._shown or value != self._shown[-1][1]:
            self._shown.append((now, value))
        self._confirmed_at = now
        return value


class _Battery:
    """It moves once the readings have stayed on one side of it, and then to the nearest of them."""

    def __init__(self) -> None:
        self._shown: float | None = None
        self._readings: deque[tuple[float, float]] = deque()

    def show(self, percent: float | None, now: float) -> float | None:
        if percent is None or self._shown is None:
            # The headset has gone or come, and may be another.
            self._shown = percent
            self._readings.clear()
        if percent is None or self._shown is None:
            return None
        self._readings.append((now, percent))
        while now - self._readings[0][0] > BATTERY_SETTLE_SECONDS:
            self._readings.popleft()
        for seconds, fall, rise in (
            (BATTERY_JUMP_SECONDS, BATTERY_JUMP_PERCENT, BATTERY_JUMP_PERCENT),
            (BATTERY_SETTLE_SECONDS, 1, BATTERY_RISE_PERCENT),
        ):
            recent = [each for since, each in self._readings if now - since <= seconds]
            if max(recent) <= self._shown - fall:
                self._shown = max(recent)
            elif min(recent) >= min(self._shown + rise, 100):
                self._shown = min(recent)
        return self._shown


class Steadier:
    def __init__(self) -> None:
        self._battery = _Battery()
        self.start_over()

    def start_over(self) -> None:
        """What a person has just asked for is no flicker."""
        self._reason: _Steady[Message | None] = _Steady()
        self._problem: _Steady[Message | None] = _Steady()
        self._signal: _Steady[Literal["good", "poor", "none"]] = _Steady()
        self._contact: defaultdict[str, _Steady[str]] = defaultdict(_Steady)

    def steady(self, status: Status, now: float) -> Status:
        reason = self._reason.show(status.reason, now, all_is_well=None)
        signal = self._signal.show(status.signal, now, all_is_well="good")
        return replace(
            status,
            can_fire=status.can_fire and reason is None,
            reason=reason,
            problem=self._problem.show(status.problem, now, all_is_well=None),
            signal=signal,
            worn=signal != "none",
            contact={
                site: self._contact[site].show(word, now, all_is_well="good")
                for site, word in status.contact.items()
            },
            battery_percent=self._battery.show(status.battery_percent, now),
        )
