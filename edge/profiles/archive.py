"""A profile as one zip file, to keep or to take to another device."""

import io
import json
import re
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path

from edge.base.schema import check_format
from edge.base.storage import PRIVATE_FILE_MODE, make_private_folder, write_atomically
from edge.errors import EdgeError
from edge.model import load_model
from edge.model.container import looks_like_onnx
from edge.profiles.profile import EARLIER, MODEL, PROFILES, RECORDINGS, Profile
from edge.profiles.sitting import PLAN, Sitting
from edge.sources.files.edf_header import read_header

ARCHIVE_FORMAT = 1
MAX_UNPACKED_BYTES = 1 << 30
MAX_MEMBERS = 20_000
_MANIFEST = "profile.json"
# Nothing else is packed or unpacked, so no name can lead out of the profile's folder.
_MEMBER = re.compile(
    rf"{MODEL}|{EARLIER}/\d{{6}}\.onnx|{RECORDINGS}/[\w-]+/(plan\.json|report\.html|\d+-[\w -]+\.bdf)"
)


def pack_profile(profile: Profile, *, with_recordings: bool) -> bytes:
    folder = profile.require().folder
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr(_MANIFEST, json.dumps({"format": ARCHIVE_FORMAT, "name": profile.name}))
        for name in sorted(member.relative_to(folder).as_posix() for member in folder.rglob("*")):
            if _MEMBER.fullmatch(name) and (with_recordings or not name.startswith(RECORDINGS)):
                archive.write(folder / name, name)
    return packed.getvalue()


def export_profile(profile: Profile, path: Path, *, with_recordings: bool) -> None:
    write_atomically(path, pack_profile(profile, with_recordings=with_recordings), mode=0o600)


def import_profile(state_folder: Path, path: Path, name: str | None) -> Profile:
    """An exported profile, or a model file. All of it arrives, checked, or nothing does."""
    if looks_like_onnx(path):
        model, profile = load_model(path), _new_profile(state_folder, name or path.stem)
        profile.install(model)
        return profile
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
                raise EdgeError(
                    f"{path} unpacks to over 1 GB or {MAX_MEMBERS} files. Export it without recordings."
                )
            # Unpacking it and zipping it again puts it all in a folder.
            found = min((n for n in archive.namelist() if n.split("/")[-1] == _MANIFEST), key=len)
            manifest = json.loads(archive.read(found))
            check_format(manifest["format"], ARCHIVE_FORMAT, str(path))
            profile = _new_profile(state_folder, name or manifest["name"])
            _unpack(archive, found.removesuffix(_MANIFEST), profile)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        LookupError,
        TypeError,
        ValueError,
        RuntimeError,
    ) as error:
        raise EdgeError(
            f"{path} is damaged, or no exported profile or model. Run `edge profile export` again."
        ) from error
    return profile


def _new_profile(state_folder: Path, name: str) -> Profile:
    if (profile := Profile(state_folder, name)).folder.exists():
        raise EdgeError(f"There is a profile {profile.name} already. Give this one another with --name.")
    return profile


def _check_recording(path: Path) -> None:
    """A block is stored only once it is whole, so one that is shorter than its header says was cut."""
    with path.open("rb") as file:
        try:
            header = read_header(file)
        except EdgeError:
            header = None
    if header is None or path.stat().st_size != header.size_bytes + header.records * header.record_bytes:
        raise EdgeError(f"The recording {path} is cut short or damaged. Export the profile again.")


def _unpack(archive: zipfile.ZipFile, prefix: str, profile: Profile) -> None:
    with tempfile.TemporaryDirectory(
        prefix=".", dir=make_private_folder(profile.state_folder, PROFILES)
    ) as scratch:
        root = make_private_folder(Path(scratch, "profile"))
        inside = (name.removeprefix(prefix) for name in archive.namelist() if name.startswith(prefix))
        for name in filter(_MEMBER.fullmatch, inside):
            *folders, file_name = name.split("/")
            target = make_private_folder(root, *folders) / file_name
            write_atomically(target, archive.read(prefix + name), mode=PRIVATE_FILE_MODE)
            try:
                if target.suffix == ".onnx":
                    load_model(target)
                elif target.suffix == ".bdf":
                    _check_recording(target)
                elif file_name == PLAN:
                    Sitting.load(target.parent)
            except EdgeError as error:
                raise EdgeError(str(error).replace(str(target), f"{name} in {archive.filename}")) from None
        shutil.move(root, profile.folder)
