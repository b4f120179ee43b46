"""What the headsets share: a paced signal, and a radio that loses, delays and bunches it."""

import threading
import time

import numpy as np

from support.bluetooth.device import Device

# Keeps the host answering when the signal is faster than the machine.
_MOST_SECONDS_A_POLL = 2


class Headset(Device):
    """`signal(count)` gives up to so many samples in µV, shape (4, n), or None at its end.

    A NaN loses the notification that would carry it. The samples of an unfilled last packet are not sent.
    """

    rate_hz = 256

    def __init__(self, signal, name, address, speed):
        super().__init__(name, address)
        self.finished = threading.Event()
        # Counts the samples of lost packets too, so it is the position in the signal.
        self.sent_samples = 0
        self.lose = lambda packet_number, channel: False
        self.bunch_seconds = 0.0
        self.first_counter = 0
        self._signal, self.speed = signal, speed
        self._packet_number = 0
        self._waiting_uv = np.empty((4, 0))
        self._ended = False
        self._replies, self._held = [], []
        self._sampled_until = self._burst_at = self._paused_until = 0.0
        self._pause_loses = False

    def pause(self, seconds, lose=True):
        """Sends nothing for so long. What falls due meanwhile is lost, or else arrives late and at once."""
        with self._lock:
            self._paused_until, self._pause_loses = time.monotonic() + seconds, lose

    def _start(self):
        if not self.streaming:
            self.streaming, self._sampled_until = True, time.monotonic()

    def _reset(self):
        super()._reset()
        self._replies, self._held = [], []

    def _notifications(self, now):
        paused = now < self._paused_until
        if self.streaming and not self._ended:
            count = int((now - self._sampled_until) * self.rate_hz * self.speed)
            count = min(count, _MOST_SECONDS_A_POLL * self.rate_hz)
            self._sampled_until += count / self.rate_hz / self.speed
            fresh = self._advance(count) if count else []
            if not (paused and self._pause_loses):
                self._held += fresh
        if paused:
            return []
        due, self._replies = self._replies, []
        if self._held and now >= self._burst_at:
            due, self._held, self._burst_at = due + self._held, [], now + self.bunch_seconds
        if self._ended and not self._held and not due:
            self.finished.set()
        return due

    def _advance(self, count):
        """The notifications that so many more samples complete."""
        samples_uv = self._signal(count)
        if samples_uv is None:
            self._ended = True
            return []
        self._waiting_uv = np.hstack([self._waiting_uv, samples_uv])
        notifications = []
        while self._waiting_uv.shape[1] >= (size := self._samples_in_next_packet()):
            notifications += self._encode(self._waiting_uv[:, :size])
            self._waiting_uv = self._waiting_uv[:, size:]
            self._count_packet(size)
        return notifications

    def _count_packet(self, samples):
        self._packet_number += 1
        self.sent_samples += samples

    def _is_lost(self, samples_uv, channel=None):
        return self.lose(self._packet_number, channel) or np.isnan(samples_uv).any()

    def _samples_in_next_packet(self):
        raise NotImplementedError

    def _encode(self, samples_uv):
        """The notifications of one packet, without those that are lost."""
        raise NotImplementedError
