"""The page's address, and the key that a paired browser holds."""

import hmac
import secrets
import socket
from dataclasses import dataclass
from pathlib import Path

from edge.base.schema import require
from edge.base.storage import make_private_folder, read_json, write_json
from edge.config import WebConfig
from edge.errors import EdgeError

KEY_FILE, KEY_FORMAT = "pairing.json", 1
EVERY_INTERFACE = ("0.0.0.0", "::")


@dataclass(frozen=True)
class StoredKey:
    key: str
    format: int = KEY_FORMAT

    def __post_init__(self) -> None:
        require(len(self.key) >= 22 and self.key.isascii(), "its key is too weak. Run `edge web --revoke`.")


class Pairing:
    """The key is read from its file for each use, so revoking it works on a page that runs."""

    def __init__(self, state_folder: Path) -> None:
        self._path = state_folder / KEY_FILE

    def key(self) -> str:
        """Makes one where there is none."""
        return self._read() if self._path.exists() else self.revoke()

    def revoke(self) -> str:
        """Unpair every browser. Returns the new key."""
        stored = StoredKey(secrets.token_urlsafe(24))
        make_private_folder(self._path.parent)
        write_json(self._path, stored)
        return stored.key

    def accepts(self, key: str) -> bool:
        try:
            return hmac.compare_digest(key.encode(errors="replace"), self._read().encode())
        except EdgeError:
            return False

    def _read(self) -> str:
        return read_json(self._path, StoredKey, KEY_FORMAT).key


def local_name() -> str:
    """What a home network calls this machine."""
    return f"{socket.gethostname().partition('.')[0].lower()}.local"


def page_url(web: WebConfig) -> str:
    host = local_name() if web.host in EVERY_INTERFACE else f"[{web.host}]" if ":" in web.host else web.host
    return web.url.lower().rstrip("/") or f"{'https' if web.cert_file else 'http'}://{host}:{web.port}"


def pairing_link(url: str, key: str) -> str:
    """A browser sends nothing after the # to any server, so the key is in no access log."""
    return f"{url}/#key={key}"
