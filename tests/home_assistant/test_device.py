"""Real Home Assistant, Mosquitto and daemon. `make test-home-assistant` runs it with loopback alone."""

import asyncio
import contextlib
import os
import socket
import subprocess
import time

import pytest
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    async_capture_events,
    async_mock_service,
)

EDGE = os.environ["EDGE"]
# Nothing else lives in this network namespace, so the port is free.
PORT = 1883
STATE, TASK = "sensor.eeg_desk_state", "binary_sensor.eeg_desk_arithmetic"
ACTIVATION, PAUSE = "event.eeg_desk_activation", "switch.eeg_desk_pause"
CAN_FIRE = "binary_sensor.eeg_desk_can_fire"


@pytest.fixture
def expected_lingering_timers():
    return True


@pytest.fixture
def start(tmp_path, socket_enabled):
    """Starts a command, beside a broker and a profile for the simulated wearer."""
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == []
    (tmp_path / "mosquitto.conf").write_text(f"user root\nlistener {PORT} 127.0.0.1\nallow_anonymous true\n")
    (tmp_path / "edge.toml").write_text(
        '[device]\nid = "desk"\nstate_dir = "state"\n[model]\nprofile = "simulated"\n'
        f'[headset]\nboard = "cyton"\nserial_port = "{tmp_path}/cyton"\n'
        'channels = ["F8", "F3", "O2", "AF3"]\n'
        f'[mqtt]\nhost = "127.0.0.1"\nport = {PORT}\n'
    )
    with contextlib.ExitStack() as stack:

        def start(*command):
            environment = os.environ | {"EDGE_CONFIG": str(tmp_path / "edge.toml")}
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, env=environment))
            stack.callback(process.kill)
            return process

        start("mosquitto", "-c", "mosquitto.conf")
        assert start(EDGE, "calibrate", "--simulate").wait() == 0
        yield start


async def until(condition, what):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, f"no sign of {what}"
        await asyncio.sleep(0.05)


async def test_the_device_appears_follows_the_wearer_and_leaves(hass, start, tmp_path, caplog):
    async def expect(entity, state):
        await until(lambda: hass.states.is_state(entity, state), f"{entity} = {state}")

    async def call(entity, service, **data):
        await hass.services.async_call(entity.split(".")[0], service, {"entity_id": entity, **data}, True)

    def plug_in():
        return start(
            EDGE, "simulate", "--link", "cyton", "--turn-seconds", "15", "--speed", "3", "--seed", "1"
        )

    hass.config.config_dir = str(tmp_path)
    (tmp_path / "configuration.yaml").touch()
    assert start(EDGE, "blueprints", "blueprints/automation").wait() == 0
    entry = MockConfigEntry(
        domain="mqtt", data={"broker": "127.0.0.1", "port": PORT}, version=1, minor_version=2
    )
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup(entry.entry_id)
    uses = [
        ("on_activation", {"activation": ACTIVATION, "task": "arithmetic", "actions": [{"event": "lamp"}]}),
        (
            "on_activation",
            {"activation": ACTIVATION, "task": "another", "actions": [{"event": "wrong_lamp"}]},
        ),
        ("activation_sound", {"activation": ACTIVATION, "speaker": "media_player.desk", "sound": "ding.mp3"}),
        ("spoken_cues", {"device": "desk", "voice": "tts.home", "speaker": "media_player.desk"}),
        ("cannot_fire", {"can_fire": CAN_FIRE, "duration": {"seconds": 1}}),
    ]
    automations = [{"use_blueprint": {"path": f"{name}.yaml", "input": given}} for name, given in uses]
    assert await async_setup_component(hass, "automation", {"automation": automations})
    lamp, wrong_lamp = (async_capture_events(hass, event) for event in ("lamp", "wrong_lamp"))
    sounds, speech = (
        async_mock_service(hass, "media_player", "play_media"),
        async_mock_service(hass, "tts", "speak"),
    )
    alerts = async_mock_service(hass, "persistent_notification", "create")

    async def alert(text):
        await until(lambda: any(text in call.data["message"] for call in alerts), f"an alert with {text!r}")

    daemon = start(EDGE, "run")
    await expect("binary_sensor.eeg_desk_headset", "off")
    await expect(STATE, "unavailable")
    entities = entity_registry.async_get(hass)
    assert entities.async_get("sensor.eeg_desk_arithmetic_level").disabled
    assert len(device_registry.async_get(hass).devices) == 1

    headset = plug_in()
    for entity, state in (
        (STATE, "rest"),
        (TASK, "off"),
        (STATE, "arithmetic"),
        (TASK, "on"),
        ("binary_sensor.eeg_desk_worn", "on"),
        ("sensor.eeg_desk_signal_quality", "good"),
        ("select.eeg_desk_profile", "simulated"),
    ):
        await expect(entity, state)
    await until(lambda: lamp, "the blueprint's action")
    await until(lambda: sounds and sounds[0].data["media_content_id"] == "ding.mp3", "the sound")
    await expect(CAN_FIRE, "on")
    await until(lambda: hass.states.get("sensor.eeg_desk_last_activation").state[:2] == "20", "its time")
    await call("button.eeg_desk_that_was_wrong", "press")
    await until(lambda: list(tmp_path.rglob("recordings/*/plan.json"))[1:], "the saved mistake")

    await call(PAUSE, "turn_on")
    await alert("The switch is paused")
    await expect(STATE, "paused")
    await expect(PAUSE, "on")
    await call("number.eeg_desk_sensitivity", "set_value", value=0.3)
    await expect("number.eeg_desk_sensitivity", "0.3")
    fired = len(lamp)
    headset.terminate()
    await expect(STATE, "unavailable")
    await expect(ACTIVATION, "unavailable")
    plug_in()
    await expect(STATE, "paused")
    assert len(lamp) == fired and not wrong_lamp

    await call("button.eeg_desk_quick_calibration", "press")
    await expect(STATE, "calibrating")
    await expect("sensor.eeg_desk_calibration_cue", "Sit still and rest.")
    await call("button.eeg_desk_cancel_calibration", "press")
    await until(lambda: len(speech) == 3, "three spoken cues")
    assert [call.data["message"].split()[-1] for call in speech] == ["open.", "rest.", "changed."]
    await call("button.eeg_desk_undo_quick_calibration", "press")
    await until(lambda: "none to undo" in hass.states.get("sensor.eeg_desk_problem").state, "the refusal")
    await call(PAUSE, "turn_off")
    await expect(CAN_FIRE, "on")

    alerts.clear()
    daemon.kill()
    await alert("The device does not answer")
    await expect(PAUSE, "unavailable")
    forget = start(EDGE, "forget")
    await until(lambda: not device_registry.async_get(hass).devices, "the device's removal")
    assert forget.wait() == 0 and hass.states.get(STATE) is None
    complaints = [record for record in caplog.records if record.levelname in ("WARNING", "ERROR")]
    about_us = ("homeassistant.components", "homeassistant.helpers.template")
    assert not [record.message for record in complaints if record.name.startswith(about_us)]
    await hass.config_entries.async_unload(entry.entry_id)
