"""A generated wearer. Good for trying the plumbing; it says nothing about accuracy on people."""

import zlib
from collections import deque
from collections.abc import Sequence

import numpy as np

from edge.base.arrays import Array, Chunk
from edge.base.blocks import Block
from edge.base.sites import position
from edge.base.states import REST
from edge.sources.simulated.movements import RHYTHMS, movement

BLINKS_PER_MINUTE = 12
_BLINK_SECONDS = 0.3
_KERNEL_SECONDS = 2
_SHIFT_SECONDS = 0.3
# Centre and width in Hz of theta, alpha and beta.
_RHYTHMS = ((6.0, 1.0), (10.2, 1.0), (20.0, 4.0))
# Their strength in each task, relative to rest.
_TASK_GAINS = {REST: (1.0, 1.0, 1.0), "arithmetic": (2.4, 0.35, 1.3), "eyes_closed": (1.0, 2.8, 1.0)}


def _gains(task: str) -> Array:
    if task in _TASK_GAINS:
        return np.array(_TASK_GAINS[task])
    # Any other task is a milder load, always the same for the same name.
    return np.random.default_rng(zlib.crc32(task.encode())).uniform((1.0, 0.5, 0.9), (1.8, 1.0, 1.6))


class Wearer:
    """1/f background, theta that rises and alpha that falls under load, blinks, mains and DC offsets."""

    def __init__(self, sites: Sequence[str], rate_hz: int, *, seed: int | None = None) -> None:
        self.task = REST
        self._sites = tuple(sites)
        self.blinks_per_minute: float = BLINKS_PER_MINUTE
        self._rate_hz = rate_hz
        self._random = np.random.default_rng(seed)
        places = np.array([position(site) or (0.0, 0.0) for site in sites])
        front = (places[:, 1:] + 1) / 2
        self._sizes_uv = np.array(
            [np.full_like(front, 9), 2 + 4 * front, 16 - 10 * front, np.full_like(front, 2.5)]
        )
        self._blink_uv = 220 * front**4
        self._offsets_uv = self._random.uniform(-20_000, 20_000, front.shape)
        # Neighbouring sites see partly the same sources.
        closeness = np.exp(-3 * np.linalg.norm(places[:, None] - places, axis=2)) + 0.5 * np.eye(len(sites))
        self._mix = closeness / np.linalg.norm(closeness, axis=1, keepdims=True)
        length = _KERNEL_SECONDS * rate_hz
        hz = np.fft.rfftfreq(length, 1 / rate_hz)
        shapes = [
            (hz > 0) / np.maximum(hz, 1) ** 0.7,
            *(np.exp(-(((hz - c) / w) ** 2) / 2) for c, w in _RHYTHMS),
        ]
        kernels = np.fft.fftshift(np.fft.irfft(shapes, length), axes=1) * np.hanning(length)
        self._kernels = kernels / np.linalg.norm(kernels, axis=1, keepdims=True)
        self._noise = self._random.standard_normal((len(kernels), len(sites), length - 1))
        self._blinks: Array = np.zeros(round(_BLINK_SECONDS * rate_hz) - 1)
        self._gains = _gains(REST)
        self._sample = 0
        self._movements: deque[Array] = deque()
        # Of its own, so that a movement changes nothing else in a seeded signal.
        self._muscle_random = np.random.default_rng(seed)

    def take_up(self, task: str) -> None:
        """A gesture, or `chewing`, is done once, at rest. Any other task lasts."""
        self.task = REST if task in RHYTHMS else task
        if task in RHYTHMS:
            self.move(task)

    def move(self, name: str) -> None:
        """Make a gesture, or chew, whatever the task is. Another thread may be reading."""
        self._movements.append(movement(RHYTHMS[name], self._rate_hz, self._blink_uv, self._muscle_random))

    def blocks(self, tasks: Sequence[str], seconds: float) -> list[Block]:
        """One block for each task in turn, as a calibration would record them."""
        blocks = []
        for number, task in enumerate(tasks, start=1):
            self.task = task
            samples = self.read(round((1 + seconds) * self._rate_hz))[:, self._rate_hz :]
            blocks.append(
                Block(task, f"simulated block {number}", self._sites, self._rate_hz, [Chunk(samples)])
            )
        return blocks

    def read(self, count: int) -> Array:
        """The next samples in µV, shape (sites, count)."""
        seconds = (self._sample + np.arange(count)) / self._rate_hz
        self._sample += count
        noise = np.concatenate(
            (self._noise, self._random.standard_normal((*self._noise.shape[:2], count))), axis=2
        )
        self._noise = noise[..., count:]
        waves = np.array(
            [
                [np.convolve(row, kernel, "valid") for row in rows]
                for rows, kernel in zip(noise, self._kernels, strict=True)
            ]
        )
        target = _gains(self.task)[:, None]
        gains = target + (self._gains[:, None] - target) * np.exp((seconds[0] - seconds) / _SHIFT_SECONDS)
        self._gains = gains[:, -1]
        waves[1:] *= gains[:, None]
        eeg = (self._mix @ waves * self._sizes_uv).sum(axis=0)
        chance = (
            0
            if self.task == "eyes_closed" or self._movements
            else self.blinks_per_minute / 60 / self._rate_hz
        )
        onsets = np.append(self._blinks, self._random.random(count) < chance)
        self._blinks = onsets[count:]
        blinks = np.convolve(onsets, np.hanning(len(self._blinks) + 1), "valid")
        self._add_movement(eeg)
        return eeg + self._blink_uv * blinks + 15 * np.sin(2 * np.pi * 50 * seconds) + self._offsets_uv

    def _add_movement(self, eeg: Array) -> None:
        if self._movements:
            due, later = np.split(self._movements.popleft(), [eeg.shape[1]], axis=1)
            eeg[:, : due.shape[1]] += due
            if later.size:
                self._movements.appendleft(later)
