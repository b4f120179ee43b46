"""What each request on the local socket does, and the samples that its clients ask for."""

from typing import Any

from edge.daemon import protocol
from edge.daemon.calibrations import Calibrations
from edge.daemon.commands import Commands
from edge.daemon.control import Client, ControlServer
from edge.daemon.reload import try_to_reload
from edge.daemon.status import Reporter
from edge.daemon.switch import Switch
from edge.errors import EdgeError
from edge.messages.kind import Message
from edge.sources.live.arrivals import Arrival
from edge.sources.stream import encode_chunk


class Requests:
    def __init__(
        self,
        switch: Switch,
        calibrations: Calibrations,
        commands: Commands,
        reporter: Reporter,
        control: ControlServer,
    ) -> None:
        self._switch, self._calibrations, self._control = switch, calibrations, control
        self._commands, self._reporter = commands, reporter
        self._was_online = False

    def answer(self, readable: list[Any]) -> None:
        for client, note in self._control.requests(readable):
            try:
                request = protocol.read_request(note)
            except EdgeError as error:
                client.tell(protocol.Answer(error.message))
                continue
            match request:
                case protocol.Alive():
                    pass
                case protocol.SayCue(cue):
                    self._calibrations.say_cue(cue)
                case protocol.AskStatus():
                    client.tell(protocol.Answer(status=self._reporter.status()))
                case _:
                    client.tell(protocol.Answer(self._carry_out(client, request)))

    def forward(self, arrivals: list[Arrival]) -> None:
        has_changed, self._was_online = self._was_online != self._switch.online, self._switch.online
        for client in self._control.clients:
            if client.wants_samples:
                if has_changed:
                    self._tell_of_headset(client)
                for arrival in arrivals:
                    client.send(encode_chunk(arrival.chunk, arrival.arrived_at))

    def _carry_out(self, client: Client, request: protocol.Request) -> Message | None:
        """Returns why it was refused."""
        switch = self._switch
        match request:
            case protocol.Stream(wants_samples, calibrates):
                return self._stream(client, wants_samples, calibrates)
            case protocol.Watch(page_url):
                client.watches = True
                switch.link_to_page(page_url)
            case protocol.UseProfile(name):
                return switch.problems.obey("Profile not changed:", lambda: switch.use_profile(name))
            case protocol.Command(name, payload):
                return self._commands.try_to_obey(name, payload.encode(errors="replace"))
            case protocol.Reload():
                return try_to_reload(switch)
        return None

    def _stream(self, client: Client, wants_samples: bool, calibrates: bool) -> str | None:
        if calibrates and self._calibrations.is_going_on and not client.calibrates:
            return "Another calibration is going on. Wait for it to end."
        client.wants_samples, client.calibrates = wants_samples, calibrates
        self._calibrations.tend()
        self._tell_of_headset(client)
        return None

    def _tell_of_headset(self, client: Client) -> None:
        client.tell(protocol.HeadsetNews(self._switch.live_info, self._switch.headset.problem))
