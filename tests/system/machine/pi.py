"""The steps of the Pi guide, taken in the guest."""

import json

UNIT, WEB_UNIT = "eeg-edge@desk", "eeg-edge-web@desk"
SERVICE_CONFIG = "/etc/eeg-edge/desk.toml"
STATE = "/var/lib/eeg-edge/desk"


def init(guest, options):
    guest.run(f"echo secret | edge init --force --id desk --broker localhost:1883 --username eeg {options}")


def import_model(guest):
    """In place of a calibration."""
    guest.run("edge profile import /mnt/model.onnx --name default")


def install_wheel(guest):
    """The guide installs a folder, which pip always does anew. For a wheel it has to be told to."""
    guest.run("/opt/eeg-edge/bin/pip install --quiet --no-index --force-reinstall --no-deps /mnt/*.whl")


def doctor(guest):
    """Each check's finding. The command's own status adds nothing to them."""
    return {one["check"]: one for one in json.loads(guest.run("edge doctor --json || true"))}


def checksums(guest):
    """Of the service's config, password, profiles and pairing."""
    kept = f"{SERVICE_CONFIG} {STATE}/*.password {STATE}/profiles {STATE}/pairing.json"
    return guest.run(f"find {kept} -type f -print0 | sort -z | xargs -0 sha256sum")


def set_driver(guest, driver):
    guest.run(f"""sudo sed -i 's/^driver = "[a-z]*"/driver = "{driver}"/' {SERVICE_CONFIG}""")


def unit_facts(guest, *names):
    lines = guest.run(f"systemctl show {UNIT} --property {','.join(names)}").splitlines()
    return dict(line.split("=", 1) for line in lines)


def ask_page(guest, key):
    """The status of an HTTP request that only a paired browser may make, or None while nothing listens."""
    request = (
        f"GET /api/pairing HTTP/1.0\\r\\nHost: eeg.local:8765\\r\\nAuthorization: Bearer {key}\\r\\n\\r\\n"
    )
    answer = guest.run(f"(exec 3<>/dev/tcp/127.0.0.1/8765; printf '{request}' >&3; head -1 <&3) || sleep 2")
    return int(answer.split()[1]) if answer else None


def power_command(adapter, powered):
    return f"busctl set-property org.bluez /org/bluez/{adapter} org.bluez.Adapter1 Powered b {powered}"


def is_powered(guest, adapter):
    command = f"busctl get-property org.bluez /org/bluez/{adapter} org.bluez.Adapter1 Powered || sleep 1"
    return guest.run(command) == "b true\n"
