"""What each request on the local socket does, and the samples that its clients ask for."""

import dataclasses
from typing import Any

from edge.base.arrays import Chunk
from edge.base.cues import Cue
from edge.daemon.calibrations import Calibrations
from edge.daemon.commands import Commands
from edge.daemon.control import Client, ControlServer
from edge.daemon.reload import reload
from edge.daemon.status import Status
from edge.daemon.switch import Switch
from edge.sources.stream import encode_chunk, encode_note


class Requests:
    def __init__(
        self,
        switch: Switch,
        calibrations: Calibrations,
        commands: Commands,
        status: Status,
        control: ControlServer,
    ) -> None:
        self._switch, self._calibrations, self._control = switch, calibrations, control
        self._commands, self._status = commands, status
        self._was_online = False

    def answer(self, readable: list[Any]) -> None:
        for client, request in self._control.requests(readable):
            if isinstance(request.get("cue"), dict):
                self._calibrations.say_cue({key: request["cue"].get(key) for key in Cue._fields})
            elif "status" in request:
                client.send(encode_note(done=True, error=None, status=self._status.facts()))
            elif "alive" not in request:
                error = self._carry_out(client, request)
                client.send(encode_note(done=not error, error=error, problem=self._switch.problem))

    def forward(self, chunks: list[Chunk]) -> None:
        has_changed, self._was_online = self._was_online != self._switch.online, self._switch.online
        for client in self._control.clients:
            if client.wants_samples:
                if has_changed:
                    client.send(self._headset_note())
                for chunk in chunks:
                    client.send(encode_chunk(chunk))

    def _carry_out(self, client: Client, request: dict[str, Any]) -> str | None:
        """Returns why it was refused."""
        switch = self._switch
        if "stream" in request:
            return self._stream(client, bool(request["stream"]), bool(request.get("calibrating")))
        if "watch" in request:
            client.watches = True
            switch.link_to_page(str(request["watch"]))
            return None
        if "use" in request:
            return switch.attempt("Profile not changed", switch.use_profile, str(request["use"]))
        if "command" in request:
            return self._commands.try_to_obey(str(request["command"]), str(request.get("payload")).encode())
        if "reload" in request:
            return switch.attempt("Not reloaded", reload, switch)
        if "hello" in request:
            return None
        return "The daemon does not know this request. Restart it after an upgrade."

    def _stream(self, client: Client, wants_samples: bool, calibrates: bool) -> str | None:
        if calibrates and self._calibrations.is_going_on and not client.calibrates:
            return "Another calibration is going on. Wait for it to end."
        client.wants_samples, client.calibrates = wants_samples, calibrates
        self._calibrations.tend()
        client.send(self._headset_note())
        return None

    def _headset_note(self) -> bytes:
        info = self._switch.live_info
        return encode_note(headset=info and dataclasses.asdict(info), problem=self._switch.headset.problem)
