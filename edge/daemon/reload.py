"""Taking up a changed config or model while running."""

from dataclasses import replace

from edge.daemon.setup import load_setup
from edge.daemon.switch import NOT_RELOADED, Switch
from edge.errors import EdgeError
from edge.messages.kind import Message
from edge.mqtt.client import Credentials
from edge.mqtt.device import Device


def try_to_reload(switch: Switch) -> Message | None:
    """Returns why the daemon goes on with what it had."""
    return switch.problems.attempt(NOT_RELOADED, lambda: _reload(switch))


def _reload(switch: Switch) -> None:
    """Nothing changes unless all of it loads. Headset and broker stay connected where their keys stay."""
    old, setup = switch.setup.config, load_setup(switch.config_path, switch.setup.settings)
    new, credentials = setup.config, Credentials(setup.config.mqtt)
    if (new.device.id, new.state_folder) != (old.device.id, old.state_folder):
        raise EdgeError("device.id and device.state_dir change only with a restart.")
    if new.headset == old.headset and not switch.headset.has_given_up:
        setup = replace(setup, info=switch.live_info or setup.info)
    else:
        switch.headset.change(new.headset)
        # What was learned of one headset's signal says nothing of another's.
        switch.pipeline = None
    if (new.mqtt, new.home_assistant) == (old.mqtt, old.home_assistant):
        switch.device.link.watch.credentials = credentials
    else:
        switch.device.link.close()
        switch.device = Device(new, credentials)
    switch.adopt(setup)
