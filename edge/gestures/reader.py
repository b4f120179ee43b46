"""Samples in, pulses and gestures out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.base.arrays import Array, Limits
from edge.base.gestures import GESTURES, Habit, Movement, Rhythm
from edge.gestures.filters import TICK_STEPS, build_filters
from edge.gestures.pulses import Blinks, Clenches, Found
from edge.gestures.rhythm import Listener
from edge.gestures.rules import RULES, Rules
from edge.gestures.sites import MIN_RATE_HZ, gains, has_temple, why_unseen
from edge.gestures.ticks import Ticker
from edge.gestures.traces import WARM_UP_TICKS, Merger, Traces

# Blinks the other way up must be this much stronger, since few headsets give them.
INVERTED_FACTOR = 2.5
_SPELL_SECONDS = 1.0


@dataclass(frozen=True)
class Pulse:
    """One clench or blink. `t` is when it became known, in seconds from the first sample, gaps included."""

    t: float
    movement: Movement
    strength_uv: float
    # The moment that the rhythm goes by.
    beat_t: float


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
        clench, blink = (RULES[movement].suited_to(habits.get(movement)) for movement in RULES)
        if not has_temple(sites):
            clench, blink = (replace(rules, max_doubts=rules.forehead_doubts) for rules in (clench, blink))
        inverted = replace(blink, min_strength_uv=INVERTED_FACTOR * blink.min_strength_uv)
        self._rules: dict[tuple[Movement, int], Rules] = {
            ("clench", 1): clench,
            ("blink", 1): blink,
            ("blink", -1): inverted,
        }
        self._shown_sign, self._shown_t = 1, -math.inf
        self._pushed_samples = 0
        self._start_anew()
        # Before its floor is known, any muscle would look like a clench.
        self._listeners["clench", 1].forget(WARM_UP_TICKS * TICK_STEPS * self._step_seconds)

    @property
    def visible(self) -> frozenset[str]:
        """The enabled gestures for which a site is usable now."""
        if not self._merger.is_warm:
            return frozenset()
        floors = {"clench": self._merger.muscle_floor_uv, "blink": self._merger.bump_floor_uv}
        return frozenset(name for rhythm, name in self._names.items() if floors[rhythm.movement] is not None)

    @property
    def seconds(self) -> float:
        """Of all that has been pushed, gaps included."""
        return self._pushed_samples / self._rate_hz

    def forget(self) -> None:
        """Nothing that has begun by now will be reported."""
        for listener in self._listeners.values():
            listener.forget(self.seconds)

    def push(self, samples: Array, lost_samples: int = 0) -> list[Pulse | Gesture]:
        """Take samples in µV, shape (sites, n), that follow `lost_samples` missing ones."""
        events: list[Pulse | Gesture] = []
        if not self._names:
            return events
        self._pushed_samples += lost_samples + samples.shape[1]
        for second in self._ticker.push(
            samples if self._rows is None else samples.take(self._rows, 0), lost_samples
        ):
            t = self._ticker.taken_samples / self._rate_hz
            if second is None:
                self._break_off(t)
            else:
                events += self._tick(self._merger.push(second), t)
        return events

    def _break_off(self, t: float) -> None:
        """Pulses may have gone unseen, so what comes next may be only the end of a rhythm."""
        self._merger.break_off()
        self._start_anew()
        for listener in self._listeners.values():
            listener.forget(t + 1.3 * listener.rules.max_pace_seconds)

    def _start_anew(self) -> None:
        self._clenches, self._blinks = Clenches(self._step_seconds), Blinks(self._step_seconds)
        self._listeners = {kind: Listener(rules) for kind, rules in self._rules.items()}

    def _tick(self, traces: Traces, t: float) -> list[Pulse | Gesture]:
        events: list[Pulse | Gesture] = []
        first_t = t - self._lag_seconds - (TICK_STEPS - 1) * self._step_seconds
        muscle_floor_uv, bump_floor_uv = self._merger.muscle_floor_uv, self._merger.bump_floor_uv
        # Clenches are followed even for blinks alone, since bites must not pass for those.
        if muscle_floor_uv is not None:
            for pulse in self._clenches.push(traces, first_t, muscle_floor_uv):
                events += self._hear("clench", 1, pulse, t)
        if bump_floor_uv is not None and "blink" in self._movements:
            for sign, pulse in self._blinks.push(traces, first_t, bump_floor_uv, muscle_floor_uv or math.inf):
                events += self._hear("blink", sign, pulse, t)
        for (movement, _), listener in self._listeners.items():
            if listener.waiting:
                events += self._conclude(movement, listener, t)
        return events

    def _hear(self, movement: Movement, sign: int, pulse: Found, t: float) -> list[Pulse]:
        listener = self._listeners[movement, sign]
        listener.hear(pulse)
        if not (movement in self._movements and pulse.is_pure and listener.is_clear(pulse)):
            return []
        if movement == "blink":
            # The dips between blinks and after them are not shown: the first of a spell says which way is up.
            if pulse.beat_t > self._shown_t + _SPELL_SECONDS and pulse.can_lead:
                self._shown_sign = sign
            if sign != self._shown_sign:
                return []
            self._shown_t = pulse.beat_t
        return [Pulse(t, movement, pulse.strength_uv, pulse.beat_t)]

    def _conclude(self, movement: Movement, listener: Listener, t: float) -> list[Gesture]:
        run = listener.conclude((self._clenches if movement == "clench" else self._blinks).known_t, t)
        if run is None:
            return []
        others = [other for other in self._listeners.values() if other is not listener]
        is_chewing = self._listeners["clench", 1].was_busy(run.began_t)
        if movement == "blink" and (is_chewing or any(other.explains(run) for other in others)):
            return []
        for each in self._listeners.values():
            each.forget(run.ended_t)
        name = self._names.get(Rhythm(movement, len(run.pulses)))
        return [Gesture(t, name, run.began_t, run.ended_t, run.pace_seconds, run.strength_uv)] if name else []
