"""The guest's time, by which the headsets send and the tests wait."""

import threading
import time

# Longer than a boot takes, on the host's own clock.
_LONGEST_STANDSTILL_SECONDS = 600


class Clock:
    """The guest counts its time in instructions, so a busy host slows it down, but never makes it late."""

    def __init__(self):
        self._seconds, self._heard_at = 0.0, time.monotonic()

    def monotonic(self):
        return self._seconds

    def follow(self, lines):
        """Each line holds the seconds that have passed since the one before."""
        threading.Thread(target=self._listen, args=(lines,), daemon=True).start()

    def wait_until(self, condition, seconds, what):
        deadline = self._seconds + seconds
        while not (result := condition()):
            assert self._seconds < deadline, f"no sign of {what} in {seconds} s of the guest's"
            assert time.monotonic() - self._heard_at < _LONGEST_STANDSTILL_SECONDS, "the guest stands still"
            time.sleep(0.05)
        return result

    def sleep(self, seconds):
        until = self._seconds + seconds
        self.wait_until(lambda: self._seconds >= until, seconds + 1, "time passing")

    def _listen(self, lines):
        for line in lines:
            self._seconds += float(line)
            self._heard_at = time.monotonic()
