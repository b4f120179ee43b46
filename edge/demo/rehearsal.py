"""`edge run --simulate`: a simulated profile at work, for as long as one likes."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from subprocess import Popen

from edge.base.states import REST
from edge.config import Config, ModelConfig, MqttConfig, load_config
from edge.demo.obedient import following_cues
from edge.demo.show import GESTURE, TURN_SECONDS
from edge.demo.stage import running, simulated_config
from edge.errors import EdgeError
from edge.gestures import why_unseen
from edge.mqtt.device import forget
from edge.mqtt.subscriber import connection
from edge.profiles.profile import Profile
from edge.sources.simulated.cyton import RATE_HZ, SimulatedCyton
from edge.sources.simulated.wearer import Wearer

DEVICE_ID = "simulated"


@contextlib.contextmanager
def any_broker(config: Config | None, tell: Callable[[str], None]) -> Iterator[MqttConfig]:
    """The config's if it answers, else one of our own."""
    with contextlib.ExitStack() as stack:
        broker = config.mqtt if config else None
        try:
            if broker:
                stack.enter_context(connection(broker))
        except EdgeError as error:
            tell(f"{error} A broker of its own stands in.")
            broker = None
        if broker is None:
            from edge.demo.broker import HOST, embedded_broker

            broker = MqttConfig(HOST, stack.enter_context(embedded_broker()))
        yield broker


@contextlib.contextmanager
def rehearse(
    profile: Profile, broker: MqttConfig, announce: Callable[[str], None]
) -> Iterator[tuple[Popen[bytes], Path]]:
    """The daemon and its config. It works on a copy of the profile, so that nothing done to it lasts."""
    model = profile.load() if profile.folder.is_dir() else None
    if model is None or not model.is_simulated:
        raise EdgeError(
            f"Profile {profile.name} holds no simulated model. Run `edge calibrate --simulate` first."
        )
    sites, tasks = model.card.channels, [label for label in model.card.labels if label != REST]
    gestures = () if why_unseen(GESTURE, sites, RATE_HZ) else (GESTURE,)
    turns = [label for task in (*tasks, *gestures) for label in (REST, task)]
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shutil.copytree(profile.folder, Profile(folder, profile.name).folder)
        wearer = Wearer(sites, RATE_HZ)
        signal = stack.enter_context(following_cues(wearer, turns, TURN_SECONDS, broker, DEVICE_ID, announce))
        port = stack.enter_context(SimulatedCyton(signal)).port
        path = simulated_config(
            folder, DEVICE_ID, sites, port, ModelConfig(profile=profile.name), broker, gestures
        )
        # A real broker is left without a ghost device, once the daemon has gone.
        stack.callback(forget, load_config(path))
        yield stack.enter_context(running("run", "--config", path)), path
