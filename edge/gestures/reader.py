"""Samples in, pulses and gestures out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.base.arrays import Array, Limits
from edge.base.gestures import GESTURES, Habit, Movement, Rhythm
from edge.gestures.filters import TICK_STEPS, build_filters
from edge.gestures.pulses import Blinks, Clenches, Found
from edge.gestures.rhythm import RULES, Listener, pace_seconds, strength_uv
from edge.gestures.sites import MIN_RATE_HZ, gains, why_unseen
from edge.gestures.ticks import Ticker
from edge.gestures.traces import Merger, Traces

# Blinks the other way up must be this much stronger, since few headsets give them.
INVERTED_FACTOR = 2.0


@dataclass(frozen=True)
class Pulse:
    """One clench or blink. `t` is when it became known, in seconds from the first sample, gaps included."""

    t: float
    movement: Movement
    strength_uv: float


@dataclass(frozen=True)
class Gesture:
    """`t` is when it became known, which is once the calm after it has shown that no pulse follows."""

    t: float
    name: str
    began_t: float
    ended_t: float
    pace_seconds: float
    strength_uv: float


class GestureReader:
    """Takes all of a headset's sites and picks its own. What they cannot show is never reported."""

    def __init__(
        self,
        enabled: Sequence[str],
        sites: Sequence[str],
        rate_hz: float,
        *,
        limits_uv: Limits | None = None,
        habits: Mapping[Movement, Habit] = {},
    ) -> None:
        self._names = {GESTURES[name]: name for name in enabled if not why_unseen(name, sites, rate_hz)}
        self._movements = {rhythm.movement for rhythm in self._names}
        self._rate_hz = rate_hz
        filters = build_filters(max(rate_hz, MIN_RATE_HZ))
        self._step_seconds, self._lag_seconds = filters.step_samples / rate_hz, filters.lag_seconds
        clench_gains, blink_gains = np.array([gains("clench", sites), gains("blink", sites)])
        rows = np.flatnonzero(clench_gains)
        self._rows = None if len(rows) == len(sites) else rows
        self._ticker = Ticker(len(rows), rate_hz, TICK_STEPS * filters.step_samples)
        self._merger = Merger(filters, clench_gains[rows].tolist(), blink_gains[rows].tolist(), limits_uv)
        self._clench_rules = RULES["clench"].suited_to(habits.get("clench"))
        self._blink_rules = RULES["blink"].suited_to(habits.get("blink"))
        self._pushed_samples = 0
        self._restart()

    @property
    def visible(self) -> frozenset[str]:
        """The enabled gestures for which a site is usable now."""
        floors = {"clench": self._merger.muscle_floor_uv, "blink": self._merger.bump_floor_uv}
        return frozenset(name for rhythm, name in self._names.items() if floors[rhythm.movement] is not None)

    def forget(self) -> None:
        """Nothing that has begun by now will be reported."""
        for listener in (self._clench_listener, *self._blink_listeners):
            listener.forget(self._pushed_samples / self._rate_hz)

    def push(self, samples: Array, lost_samples: int = 0) -> list[Pulse | Gesture]:
        """Take samples in µV, shape (sites, n), that follow `lost_samples` missing ones."""
        events: list[Pulse | Gesture] = []
        if not self._names:
            return events
        self._pushed_samples += lost_samples + samples.shape[1]
        for second in self._ticker.push(
            samples if self._rows is None else samples.take(self._rows, 0), lost_samples
        ):
            if second is None:
                self._restart()
            else:
                events += self._tick(self._merger.push(second), self._ticker.taken_samples / self._rate_hz)
        return events

    def _restart(self) -> None:
        self._merger.restart()
        self._clenches, self._clench_listener = Clenches(self._step_seconds), Listener(self._clench_rules)
        self._blinks = [Blinks(self._step_seconds, sign) for sign in (1, -1)]
        inverted = replace(
            self._blink_rules, min_strength_uv=INVERTED_FACTOR * self._blink_rules.min_strength_uv
        )
        self._blink_listeners = [Listener(self._blink_rules), Listener(inverted)]

    def _tick(self, traces: Traces, t: float) -> list[Pulse | Gesture]:
        events: list[Pulse | Gesture] = []
        first_t = t - self._lag_seconds - (TICK_STEPS - 1) * self._step_seconds
        muscle_floor_uv, bump_floor_uv = self._merger.muscle_floor_uv, self._merger.bump_floor_uv
        if muscle_floor_uv is not None and "clench" in self._movements:
            found = self._clenches.push(traces, first_t, muscle_floor_uv)
            events += self._listen("clench", self._clench_listener, found, self._clenches.began_t, t)
        if bump_floor_uv is not None and "blink" in self._movements:
            for blinks, listener in zip(self._blinks, self._blink_listeners, strict=True):
                found = blinks.push(traces, first_t, bump_floor_uv, muscle_floor_uv or 1.0)
                events += self._listen("blink", listener, found, blinks.began_t, t)
        return events

    def _listen(
        self, movement: Movement, listener: Listener, found: list[Found], busy_since_t: float, t: float
    ) -> list[Pulse | Gesture]:
        events: list[Pulse | Gesture] = []
        for pulse in found:
            listener.hear(pulse)
            least_uv = max(listener.rules.min_strength_uv, listener.rules.min_over_floor * pulse.floor_uv)
            is_inverted = listener is self._blink_listeners[1]
            if pulse.is_shaped and pulse.strength_uv >= least_uv and (pulse.can_lead or not is_inverted):
                events.append(Pulse(t, movement, pulse.strength_uv))
        if run := listener.conclude(t - self._lag_seconds, busy_since_t):
            for other in self._blink_listeners if movement == "blink" else ():
                other.forget(run[-1].ended_t)
            if name := self._names.get(Rhythm(movement, len(run))):
                events.append(
                    Gesture(t, name, run[0].began_t, run[-1].ended_t, pace_seconds(run), strength_uv(run))
                )
        return events
