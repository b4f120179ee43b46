"""A paho client with the config's login and TLS."""

import os
import ssl
from pathlib import Path

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from edge.config import MqttConfig
from edge.errors import EdgeError

KEEPALIVE_SECONDS = 10
PASSWORD_CREDENTIAL = "mqtt-password"


class Credentials:
    """Password and certificates, read once so that a mistake in them shows at start."""

    def __init__(self, config: MqttConfig) -> None:
        self._username = config.username
        self._password = _read_password(config)
        self._tls = _tls_context(config) if config.tls else None

    def new_client(self, client_id: str = "") -> paho.Client:
        client = paho.Client(CallbackAPIVersion.VERSION2, client_id=client_id, reconnect_on_failure=False)
        if self._username:
            client.username_pw_set(self._username, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        return client


def _read_password(config: MqttConfig) -> str | None:
    credential = Path(os.environ.get("CREDENTIALS_DIRECTORY", "/nonexistent"), PASSWORD_CREDENTIAL)
    path = credential if credential.exists() else Path(config.password_file) if config.password_file else None
    try:
        return path.read_text(encoding="utf-8-sig").rstrip("\r\n") if path else None
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise EdgeError(
            f"Cannot read the broker's password from {path}: {cause}. Check mqtt.password_file."
        ) from None


def _tls_context(config: MqttConfig) -> ssl.SSLContext:
    key = "ca_file"
    try:
        context = ssl.create_default_context(cafile=config.ca_file or None)
        key = "cert_file and mqtt.key_file"
        if config.cert_file:
            # An empty password makes an encrypted key fail, where OpenSSL would wait at a prompt.
            context.load_cert_chain(config.cert_file, config.key_file or None, password="")
    except OSError as error:
        raise EdgeError(
            f"Cannot load mqtt.{key}: {error.strerror}. Give readable, unencrypted PEM files."
        ) from error
    return context


def explain_failure(error: object) -> str:
    """Why a connection failed, with its mend. `error` is an exception or the broker's reason."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}). Check mqtt.ca_file and mqtt.host"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({error.reason}). Check mqtt.port and mqtt.cert_file"
    if isinstance(error, Exception):
        return f"{getattr(error, 'strerror', None) or error}. Check mqtt.host and mqtt.port, and that it runs"
    if error is None:
        return (
            "it closed the connection. "
            "Check mqtt.tls, mqtt.cert_file, and that no other daemon has this device.id"
        )
    return f"it refused the login ({error}). Check mqtt.username and the password"
