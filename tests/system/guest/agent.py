#!/usr/bin/python3
"""Runs the host's shell commands as the guide's user: a line of JSON in, a line of JSON out.

It also tells the host how the guest's time passes.
"""

import json
import os
import pwd
import subprocess
import threading
import time

TICK_SECONDS = 0.1


def tick():
    with open("/dev/virtio-ports/clock", "wb", buffering=0) as port:
        now = time.monotonic()
        while True:
            time.sleep(TICK_SECONDS)
            before, now = now, time.monotonic()
            port.write(b"%f\n" % (now - before))


threading.Thread(target=tick, daemon=True).start()
user = pwd.getpwnam("pi")
environment = {"HOME": user.pw_dir, "USER": "pi", "PATH": "/usr/local/bin:/usr/bin", "LANG": "C.UTF-8"}

with open("/dev/virtio-ports/agent", "r+b", buffering=0) as port:
    port.write(b'"ready"\n')
    for line in port:
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", json.loads(line)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            cwd=user.pw_dir,
            env=environment,
            user=user.pw_uid,
            group=user.pw_gid,
            # Each command is a new login, in which new groups count.
            extra_groups=os.getgrouplist("pi", user.pw_gid),
        )
        answer = json.dumps([done.returncode, done.stdout, done.stderr]).encode() + b"\n"
        while answer:
            answer = answer[port.write(answer) :]
