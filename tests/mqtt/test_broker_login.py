import subprocess

import paho.mqtt.client as paho
import psutil
import pytest
from support.needs import need_tool

PASSWORD = "correct horse ü"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """An authority with a broker and a client, and a stranger who signs for itself."""
    folder = tmp_path_factory.mktemp("keys")
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    authority = ["-addext", "keyUsage=keyCertSign"]
    for name, options in {
        "ca": authority,
        "stranger": authority,
        "broker": [*signed, "-addext", "subjectAltName=IP:127.0.0.1"],
        "client": signed,
    }.items():
        command = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name}".split()
        command += ["-keyout", f"{name}.key", "-out", f"{name}.pem", *options]
        subprocess.run([need_tool("openssl"), *command], cwd=folder, check=True, capture_output=True)
    (folder / "right").write_text(f"{PASSWORD}\n")
    (folder / "wrong").write_text("wrong horse\n")
    subprocess.run([need_tool("mosquitto_passwd"), "-c", "-b", folder / "users", "eeg", PASSWORD], check=True)
    return folder


@pytest.fixture
def guarded(mosquitto_rig, keys):
    rig = mosquitto_rig
    rig.broker.configure(
        f"cafile {keys}/ca.pem\ncertfile {keys}/broker.pem\nkeyfile {keys}/broker.key\n"
        f"require_certificate true\npassword_file {keys}/users"
    )
    rig.broker.start()

    def log_in(**changes):
        files = {"ca_file": "ca.pem", "cert_file": "client.pem", "key_file": "client.key"}
        given = files | {"password_file": "right", "tls": True, "username": "eeg"} | changes
        rig.configure(mqtt={k: v and keys / v if k.endswith("_file") else v for k, v in given.items()})

    rig.log_in = log_in
    return rig


@pytest.mark.parametrize("from_credential", [False, True])
def test_the_right_login_works_and_the_password_shows_nowhere(guarded, keys, from_credential):
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.tls_set(*(str(keys / name) for name in ("ca.pem", "client.pem", "client.key")))
    client.username_pw_set("eeg", PASSWORD)
    subscriber = guarded.subscribe(client)
    (guarded.folder / "mqtt-password").write_text(PASSWORD)
    guarded.log_in(password_file=None if from_credential else "right")
    guarded.plug_in()
    daemon = guarded.start(env={"CREDENTIALS_DIRECTORY": str(guarded.folder)} if from_credential else {})
    subscriber.expect("state", state="rest")
    shown = guarded.log, psutil.Process(daemon.pid).cmdline(), guarded.child.cmdline(), subscriber.messages
    assert "horse" not in str(shown)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"password_file": "wrong"}, "refused the login"),
        ({"ca_file": "stranger.pem"}, "certificate is not trusted"),
        ({"host": "localhost"}, "certificate is not trusted"),
        ({"cert_file": "stranger.pem", "key_file": "stranger.key"}, "mqtt.cert_file"),
        ({"cert_file": None, "key_file": None}, "mqtt.cert_file"),
        ({"tls": False, "ca_file": None, "cert_file": None, "key_file": None}, "mqtt.tls"),
    ],
)
def test_a_wrong_login_is_explained_by_daemon_and_doctor(guarded, edge, change, reason):
    guarded.log_in(**change)
    assert reason in edge("doctor", fails="broker").out
    daemon = guarded.start()
    guarded.expect_log(reason)
    assert daemon.poll() is None and "Connected" not in guarded.log and "horse" not in guarded.log
