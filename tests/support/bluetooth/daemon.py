"""A dbus-daemon of the test's own."""

import contextlib
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import quote

from support.needs import need_tool

_SOCKET_PATH_LIMIT_BYTES = 99  # The kernel takes 108, dbus-daemon fewer.
_CONFIG = """<busconfig>
  <listen>{address}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/>
    <allow send_destination="*"/>
    <allow receive_sender="*"/>
  </policy>
</busconfig>
"""


@contextlib.contextmanager
def private_bus(folder):
    """Gives the address of a bus that is ready for clients."""
    program = need_tool("dbus-daemon")
    Path(folder).mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        home = Path(tempfile.mkdtemp(prefix="bus", dir=folder)).absolute()
        socket = home / "socket"
        if len(bytes(socket)) > _SOCKET_PATH_LIMIT_BYTES:
            socket = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")), "socket")
        address = f"unix:path={quote(str(socket))}"
        (home / "bus.conf").write_text(_CONFIG.format(address=address))
        command = [program, f"--config-file={home / 'bus.conf'}", "--nofork", "--print-address"]
        log = stack.enter_context((home / "bus.log").open("w"))
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log))
        stack.callback(process.terminate)
        if not process.stdout.readline():
            raise RuntimeError(f"dbus-daemon did not start: {(home / 'bus.log').read_text()}")
        yield address
