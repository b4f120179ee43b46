"""What the guest's Mosquitto passes on."""

import contextlib
import json
import threading
from typing import Any, NamedTuple


class Message(NamedTuple):
    topic: str
    payload: Any
    at: float


class Messages:
    """Reads the lines of `mosquitto_sub -v`. Topics are without edge/desk/, and times are the guest's."""

    def __init__(self, lines, clock, note):
        self._clock, self._note = clock, note
        self.heard = []
        threading.Thread(target=self._listen, args=(lines,), daemon=True).start()

    def forget(self):
        """Returns the time."""
        self.heard = []
        return self._clock.monotonic()

    def payloads(self, topic):
        return [message.payload for message in self.heard if message.topic == topic]

    def expect(self, topic, text=None, *, after=None, within=60, **fields):
        """The first such message, or the first that follows the message `after`."""

        def fits(message):
            if message.topic != topic or text not in (None, message.payload):
                return False
            return all(message.payload and message.payload.get(key) == value for key, value in fields.items())

        start = self.heard.index(after) + 1 if after else 0
        what = f"{topic} {text or fields}"
        return self._clock.wait_until(lambda: next(filter(fits, self.heard[start:]), None), within, what)

    def _listen(self, lines):
        for line in lines:
            self._note(line.rstrip())
            topic, _, payload = line.rstrip("\n").partition(" ")
            with contextlib.suppress(ValueError):
                payload = json.loads(payload)
            self.heard.append(Message(topic.removeprefix("edge/desk/"), payload, self._clock.monotonic()))
