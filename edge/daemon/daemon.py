"""The main loop. One thread serves headset, socket and broker, and never waits for any of them."""

import dataclasses
import logging
import select
import signal
import time
from pathlib import Path
from typing import Any

from edge import __version__
from edge.arrays import Chunk
from edge.calibration.tasks import Cue
from edge.daemon.control import Client, ControlServer
from edge.daemon.notify import Notifier
from edge.daemon.quick import QuickCalibration
from edge.daemon.setup import Setup, load_setup
from edge.engine import Engine, Frame
from edge.errors import EdgeError
from edge.mqtt import commands
from edge.mqtt.client import Credentials
from edge.mqtt.device import Device
from edge.mqtt.discovery import describe_device
from edge.profiles import profile_names
from edge.quality import ARTEFACTS, GOOD
from edge.sources.drivers import has_battery
from edge.sources.headset import STALE_SECONDS, Headset
from edge.sources.stream import StreamInfo, encode_chunk, encode_note
from edge.states import CALIBRATING, NOT_WORN, PAUSED, POOR_SIGNAL, UNCERTAIN

IDLE_SECONDS = 0.2

log = logging.getLogger(__name__)


class Daemon:
    """Making one refuses a config that cannot work; once it runs, nothing but a signal ends it."""

    def __init__(self, config_path: Path) -> None:
        self._config_path = config_path
        self._notifier = Notifier()
        setup = load_setup(config_path)
        credentials = Credentials(setup.config.mqtt)
        self._control = ControlServer(setup.config)
        self._headset = Headset(setup.config.headset, setup.config.state_folder)
        self._device = Device(setup.config, credentials)
        self._quick: QuickCalibration | None = None
        self._signals: set[int] = set()
        self._online = False
        # `calibrating` or `paused`, while one of them stands in for the engine's states.
        self._override: str | None = None
        self._engine_state = UNCERTAIN
        self._cue: str | None = None
        self._problem: str | None = None
        self._lost_samples = 0
        self._adopt(setup)

    def run(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda caught, _frame: self._signals.add(caught))
        self._notifier.send("READY=1")
        try:
            while not self._signals - {signal.SIGHUP}:
                self._turn()
        finally:
            self._notifier.send("STOPPING=1")
            self._device.publisher.set_headset(False)
            self._device.link.close()
            self._control.close()
            self._headset.close()

    def _turn(self) -> None:
        links = [*self._control.sockets, *filter(None, [self._headset.link])]
        readable = select.select(links, [], [], IDLE_SECONDS)[0]
        if signal.SIGHUP in self._signals:
            self._signals.remove(signal.SIGHUP)
            self._notifier.send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
            self._attempt("Not reloaded", self._reload)
            self._notifier.send("READY=1")
        for client, request in self._control.requests(readable):
            self._answer(client, request)
        for name, payload in self._device.poll():
            self._attempt("Command refused", self._obey, name, payload)
        if self._quick is not None:
            self._attempt("Quick calibration failed", self._tend_quick, self._quick)
        self._update_override()
        self._serve_headset()
        self._device.publisher.offer_status(self._facts, self._counters)
        self._notifier.feed_watchdog()

    def _attempt(self, failure: str, action: Any, *arguments: Any) -> str | None:
        """Carry on with what there is if `action` fails, and say why. Returns that message."""
        try:
            action(*arguments)
        except (EdgeError, OSError) as error:
            self._problem = f"{failure}: {error}"
            log.error("%s", self._problem)
            self._device.publisher.hurry_status()
            return str(error)
        return None

    def _adopt(self, setup: Setup) -> None:
        self._setup, self._pipeline, self._problem = setup, setup.new_pipeline(), None
        config, model = setup.config, setup.model
        labels = model.card.labels if model else ()
        profiles = profile_names(config.state_folder, with_model=True)
        self._device.announcer.set_device(
            describe_device(config, labels, profiles, has_battery(config.headset))
        )
        self._device.publisher.set_frame(Frame(0.0, self._override or UNCERTAIN))
        self._device.publisher.hurry_status()
        source = f"profile {setup.settings.profile}" if setup.settings.profile else config.model.path
        if model:
            log.info("Using %s: %s on %s.", source, ", ".join(labels), ", ".join(model.card.channels))
        else:
            self._problem = (
                f"There is no model in {source} yet, so the state stays uncertain. Run `edge calibrate`."
            )
            log.warning("%s", self._problem)

    def _reload(self) -> None:
        old, setup = self._setup.config, load_setup(self._config_path, self._setup.settings)
        new, credentials = setup.config, Credentials(setup.config.mqtt)
        if (new.device.id, new.state_folder) != (old.device.id, old.state_folder):
            raise EdgeError("device.id and device.state_dir change only with a restart.")
        if new.headset == old.headset and not self._headset.has_given_up:
            setup = dataclasses.replace(setup, info=self._live_info or setup.info)
        else:
            self._headset.change(new.headset)
        if (new.mqtt, new.home_assistant) == (old.mqtt, old.home_assistant):
            self._device.link.credentials = credentials
        else:
            self._device.link.close()
            self._device = Device(new, credentials)
        self._adopt(setup)

    def _obey(self, name: str, payload: bytes) -> None:
        value = commands.parse_command(name, payload)
        if name == commands.PROFILE:
            self._use_profile(str(value))
        elif name == commands.CALIBRATE:
            if self._override == CALIBRATING or self._quick or not (self._online and self._setup.info):
                raise EdgeError("a calibration needs the headset online, and to itself.")
            self._quick = QuickCalibration(self._setup)
            self._say_cue(self._quick.cue._asdict())
        else:
            changes: dict[str, Any] = {name: value}
            self._setup = dataclasses.replace(
                self._setup, settings=dataclasses.replace(self._setup.settings, **changes)
            )
            if self._pipeline and isinstance(self._pipeline.engine, Engine):
                self._pipeline.engine.set_sensitivity(self._setup.settings.sensitivity)
            self._problem = None if self._setup.model else self._problem
            self._save_settings()

    def _use_profile(self, name: str) -> None:
        self._adopt(self._setup.with_profile(name, self._live_info))
        self._save_settings()

    def _save_settings(self) -> None:
        self._device.publisher.hurry_status()
        self._attempt(
            "In force, but not kept for the next start", self._setup.settings.save, self._setup.config
        )

    def _tend_quick(self, quick: QuickCalibration) -> None:
        if quick.has_ended(self._online):
            self._quick = None
            self._use_profile(quick.result())
            self._say_cue(Cue("done", "Calibrated.")._asdict())

    def _answer(self, client: Client, request: dict[str, Any]) -> None:
        error = None
        if "stream" in request:
            if request.get("calibrating") and self._override == CALIBRATING and not client.calibrates:
                error = "Another calibration is going on. Wait for it to end."
            else:
                client.wants_samples, client.calibrates = (
                    bool(request["stream"]),
                    bool(request.get("calibrating")),
                )
                self._update_override()
                client.send(self._headset_note())
        elif isinstance(request.get("cue"), dict):
            self._say_cue({key: request["cue"].get(key) for key in Cue._fields})
            return
        elif "use" in request:
            error = self._attempt("Profile not changed", self._use_profile, str(request["use"]))
        elif "reload" in request:
            error = self._attempt("Not reloaded", self._reload)
        elif "hello" not in request:
            error = "The daemon does not know this request. Restart it after an upgrade."
        problem = self._headset.problem or self._problem
        client.send(encode_note(done=not error, error=error, problem=problem))

    def _say_cue(self, cue: dict[str, Any]) -> None:
        self._cue = str(cue["text"])[:250]
        self._device.publisher.say_cue(cue)
        self._device.publisher.hurry_status()

    def _update_override(self) -> None:
        calibrating = self._quick is not None or any(client.calibrates for client in self._control.clients)
        override = CALIBRATING if calibrating else PAUSED if self._setup.settings.paused else None
        if override != self._override:
            if override is None:
                # Evidence gathered meanwhile must not fire afterwards.
                self._pipeline = self._setup.new_pipeline()
            if self._override == CALIBRATING:
                self._cue = None
            self._override = override
            self._device.publisher.set_frame(Frame(0.0, override or UNCERTAIN))
            self._device.publisher.hurry_status()

    @property
    def _live_info(self) -> StreamInfo | None:
        return self._headset.info if self._headset.online else None

    def _headset_note(self) -> bytes:
        info = self._live_info
        return encode_note(headset=info and dataclasses.asdict(info), problem=self._headset.problem)

    def _serve_headset(self) -> None:
        polled_at = time.monotonic()
        chunks = self._headset.poll()
        listeners = [client for client in self._control.clients if client.wants_samples]
        if self._headset.online != self._online:
            self._online, self._engine_state, self._pipeline = self._headset.online, UNCERTAIN, None
            for client in listeners:
                client.send(self._headset_note())
            if self._online:
                self._attempt("The model cannot run", self._bind_stream)
        self._device.publisher.set_headset(self._online)
        if self._override:
            self._device.publisher.set_frame(Frame(0.0, self._override))
        for chunk in chunks if self._online else ():
            for client in listeners:
                client.send(encode_chunk(chunk))
            self._take(chunk, polled_at)

    def _bind_stream(self) -> None:
        if self._setup.info != self._headset.info:
            # If the model does not suit the new stream, it must not run as if this were the old one.
            self._setup = dataclasses.replace(self._setup, info=None)
            self._setup = dataclasses.replace(self._setup, info=self._headset.info)
            self._problem = None if self._setup.model else self._problem
        self._pipeline = self._setup.new_pipeline()

    def _take(self, chunk: Chunk, polled_at: float) -> None:
        self._lost_samples += chunk.lost_samples
        if self._quick is not None:
            self._quick.push(chunk)
        for frame in self._pipeline.push(chunk) if self._pipeline else ():
            self._engine_state = frame.state
            # The process may have been paused since these samples were found fresh.
            if not self._override and time.monotonic() - polled_at < STALE_SECONDS:
                self._device.publisher.set_frame(frame)

    def _facts(self) -> dict[str, Any]:
        settings = self._setup.settings
        contact = self._pipeline.engine.contact if self._pipeline and self._online else {}
        worn = bool(contact) and self._engine_state != NOT_WORN
        is_poor = self._engine_state == POOR_SIGNAL or not set(contact.values()) <= {GOOD, *ARTEFACTS}
        problem = self._headset.problem or self._problem
        self._notifier.set_status(problem or ("Running." if self._device.link.connected else "No broker."))
        return {
            "contact": contact,
            "worn": worn,
            "signal": "none" if not worn else "poor" if is_poor else "good",
            "battery_percent": self._headset.battery_percent,
            "profile": settings.profile or None,
            "calibrated": self._setup.model is not None,
            "sensitivity": settings.sensitivity,
            "paused": settings.paused,
            "cue": self._cue,
            "problem": problem,
            "version": __version__,
        }

    def _counters(self) -> dict[str, Any]:
        pipeline = self._pipeline
        return {
            "lost_samples": self._lost_samples,
            "frame_ms": pipeline and pipeline.frame_ms(),
            "overruns": pipeline.overruns if pipeline else 0,
        }
