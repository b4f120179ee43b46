"""Installing the systemd service, as a list of steps that can be shown, taken, and taken again."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import edge
from edge.base.storage import PRIVATE_FILE_MODE, make_private_folder, shipped_folder, write_atomically
from edge.config import FILE_KEYS, SERVICE_LINK_FOLDER, SYSTEM_CONFIG_FOLDER, SYSTEM_STATE_FOLDER, Config
from edge.config_text import render_config
from edge.daemon.settings import SETTINGS_FILE
from edge.errors import EdgeError
from edge.profiles.profile import PROFILES, profile_names

GROUP = "eeg-edge"
UNIT, WEB_UNIT = "eeg-edge@.service", "eeg-edge-web@.service"
UNIT_FOLDER = Path("/etc/systemd/system")
USERS_FILE = Path("/etc/sysusers.d/eeg-edge.conf")
_HIDDEN_FOLDERS = ("/home", "/root", "/tmp", "/var/tmp")


class Step(NamedTuple):
    description: str
    take: Callable[[], object]


def instance_name(device_id: str, unit: str = UNIT) -> str:
    return unit.replace("@", f"@{device_id}")


def _quoted(path: Path | str) -> str:
    text = str(path).replace("%", "%%")
    return text if re.fullmatch(r"[\w/.+@%-]+", text) else '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'


def unit_text(unit: str) -> str:
    """The shipped unit, for this Python. The parts of it that the hardening would hide are let through."""
    text = (shipped_folder("systemd") / unit).read_text()
    text = text.replace("=/opt/eeg-edge/bin/python ", f"={_quoted(sys.executable)} ")
    needed = {Path(sys.prefix), Path(sys.base_prefix), Path(edge.__file__).parents[1]}
    hidden = [
        path
        for path in sorted(needed)
        if any(map(path.is_relative_to, _HIDDEN_FOLDERS)) and needed.isdisjoint(path.parents)
    ]
    binds = "".join(f"BindReadOnlyPaths={_quoted(path)}\n" for path in hidden)
    return text.replace("ProtectHome=tmpfs\n", f"ProtectHome=tmpfs\n{binds}")


def _run(*command: str) -> Step:
    def take() -> None:
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise EdgeError(f"`{' '.join(command)}` failed: {done.stderr.strip()}")

    return Step(f"run {' '.join(command)}", take)


def _write(path: Path, content: bytes, mode: int = 0o644) -> Iterator[Step]:
    def take() -> None:
        path.parent.mkdir(mode=0o755, parents=True, exist_ok=True)
        write_atomically(path, content, mode=mode)

    if not (os.access(path, os.R_OK) and path.read_bytes() == content):
        yield Step(f"write {path}", take)


class Installer:
    """Under a `root` other than /, files are placed but no command is run."""

    def __init__(self, root: Path) -> None:
        self._root = root.absolute()
        self.is_live = self._root == Path("/")

    def _at(self, path: Path) -> Path:
        return self._root / path.relative_to("/")

    def config_path(self, device_id: str) -> Path:
        return self._at(SYSTEM_CONFIG_FOLDER / f"{device_id}.toml")

    def installed_ids(self, unit: str = UNIT) -> list[str]:
        links = self._at(SERVICE_LINK_FOLDER).glob(instance_name("*", unit))
        return sorted(link.stem.partition("@")[2] for link in links)

    def install(
        self, config: Config, source: Path, *, user: str | None, replace_config: bool, with_web: bool
    ) -> Iterator[Step]:
        """`user` joins the service's group."""
        device_id, units = config.device.id, (UNIT, WEB_UNIT) if with_web else (UNIT,)
        for unit in units:
            yield from _write(self._at(UNIT_FOLDER / unit), unit_text(unit).encode())
        yield from _write(self._at(USERS_FILE), (shipped_folder("systemd") / USERS_FILE.name).read_bytes())
        target = self.config_path(device_id)
        # systemd hands the state folder, with all in it, to the service's user when it starts.
        if not target.exists() or (replace_config and not target.samefile(source)):
            yield from self._move_in(config, target)
        for unit in units:
            link = self._at(SERVICE_LINK_FOLDER / instance_name(device_id, unit))
            if not link.is_symlink():
                yield Step(f"enable {link.name}", partial(self._enable, link, unit))
        if not with_web:
            yield from self._remove(device_id, WEB_UNIT)
        if self.is_live:
            yield _run("systemd-sysusers", str(USERS_FILE))
            if user:
                yield _run("usermod", "-aG", GROUP, user)
            yield _run("systemctl", "daemon-reload")
            yield _run("systemctl", "restart", *(instance_name(device_id, unit) for unit in units))

    def _move_in(self, config: Config, target: Path) -> Iterator[Step]:
        """The service sees no home folder, so it gets copies of the profiles and of the config's files."""
        state = SYSTEM_STATE_FOLDER / config.device.id
        if not self._at(state).exists():
            yield Step(f"make {self._at(state)}", partial(make_private_folder, self._at(state)))
        sections: dict[str, Any] = {"device": replace(config.device, state_dir="")}
        for section, keys in FILE_KEYS.items():
            copies = {}
            for key in keys:
                if name := getattr(getattr(config, section), key):
                    copies[key] = str(state / f"{section}-{key}{Path(name).suffix}")
                    yield from _write(self._at(Path(copies[key])), Path(name).read_bytes(), PRIVATE_FILE_MODE)
            sections[section] = replace(getattr(config, section), **copies)
        for name in profile_names(config.state_folder):
            if not (copy := self._at(state / PROFILES / name)).exists():
                take = partial(_copy_folder, config.state_folder / PROFILES / name, copy)
                yield Step(f"copy profile {name} to {copy}", take)
        settings = config.state_folder / SETTINGS_FILE
        if settings.exists() and not self._at(state / SETTINGS_FILE).exists():
            yield from _write(self._at(state / SETTINGS_FILE), settings.read_bytes(), PRIVATE_FILE_MODE)
        text = render_config(replace(config, **sections)).encode()
        if target.exists() and target.read_bytes() != text:
            yield from _write(target.with_suffix(".toml.old"), target.read_bytes())
        yield from _write(target, text)

    @staticmethod
    def _enable(link: Path, unit: str) -> None:
        link.parent.mkdir(mode=0o755, parents=True, exist_ok=True)
        link.symlink_to(UNIT_FOLDER / unit)

    def uninstall(self, device_id: str) -> Iterator[Step]:
        """Config, profiles and recordings stay."""
        steps = [*self._remove(device_id, WEB_UNIT), *self._remove(device_id, UNIT, USERS_FILE)]
        yield from steps
        if self.is_live and steps:
            yield _run("systemctl", "daemon-reload")

    def _remove(self, device_id: str, unit: str, *shared: Path) -> Iterator[Step]:
        """The unit's file and the `shared` ones go with its last instance."""
        link = self._at(SERVICE_LINK_FOLDER / instance_name(device_id, unit))
        if self.is_live and (UNIT_FOLDER / unit).exists():
            yield _run("systemctl", "stop", link.name)
        is_last = set(self.installed_ids(unit)) <= {device_id}
        for path in (link, *map(self._at, (UNIT_FOLDER / unit, *shared) if is_last else ())):
            if os.path.lexists(path):
                yield Step(f"remove {path}", path.unlink)


def _copy_folder(source: Path, target: Path) -> None:
    """A copy that was cut off must not pass for a whole one next time."""
    scratch = make_private_folder(target.parent) / f".{target.name}"
    shutil.copytree(source, scratch, dirs_exist_ok=True)
    scratch.rename(target)
