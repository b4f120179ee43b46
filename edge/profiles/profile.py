"""A wearer's current model, the ones before it, and the recordings they came from."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from edge.base.states import check_name
from edge.base.storage import PRIVATE_FILE_MODE, make_private_folder, write_atomically
from edge.errors import EdgeError, suggest
from edge.model import Model, load_model

MAX_EARLIER_MODELS = 20
PROFILES, MODEL, EARLIER, RECORDINGS = "profiles", "model.onnx", "earlier", "recordings"


def profile_names(state_folder: Path, *, with_model: bool = False) -> list[str]:
    try:
        entries = list((state_folder / PROFILES).iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []
    folders = (path for path in entries if path.is_dir() and not path.name.startswith("."))
    return sorted(folder.name for folder in folders if not with_model or os.path.exists(folder / MODEL))


@dataclass(frozen=True)
class Profile:
    state_folder: Path
    name: str

    def __post_init__(self) -> None:
        check_name(self.name, "profile name")

    @property
    def folder(self) -> Path:
        return self.state_folder / PROFILES / self.name

    @property
    def model_path(self) -> Path:
        return self.folder / MODEL

    def make_folder(self, *parts: str) -> Path:
        return make_private_folder(self.state_folder, PROFILES, self.name, *parts)

    def require(self) -> "Profile":
        if not self.folder.is_dir():
            names = profile_names(self.state_folder)
            hint = suggest(self.name, names) if names else "`edge calibrate` makes one."
            raise EdgeError(f"There is no profile {self.name!r}. {hint}")
        return self

    def load(self) -> Model | None:
        """The current model; None before the first calibration."""
        return load_model(self.model_path) if self.model_path.exists() else None

    def earlier_paths(self) -> list[Path]:
        """Oldest first."""
        return sorted((self.folder / EARLIER).glob("[0-9]" * 6 + ".onnx"))

    def install(self, model: Model) -> None:
        """Make `model` the current one, and keep the one before it for `roll_back`."""
        self.make_folder()
        earlier = self.earlier_paths()
        current = self.model_path.read_bytes() if self.model_path.exists() else None
        kept = self.folder / EARLIER / f"{int(earlier[-1].stem) + 1 if earlier else 1:06}.onnx"
        # A try that was killed may have kept it already.
        if current is not None and not (earlier and earlier[-1].read_bytes() == current):
            self.make_folder(EARLIER)
            write_atomically(kept, current, mode=PRIVATE_FILE_MODE)
        try:
            model.save(self.model_path, mode=PRIVATE_FILE_MODE)
        except EdgeError:
            kept.unlink(missing_ok=True)
            raise
        for path in self.earlier_paths()[:-MAX_EARLIER_MODELS]:
            path.unlink()

    def roll_back(self) -> Model:
        """Return to the model before the current one, which stays as `undone.onnx`."""
        earlier = self.require().earlier_paths()
        if not earlier:
            raise EdgeError(f"Profile {self.name} has no earlier model. `edge calibrate` makes a new one.")
        model = load_model(earlier[-1])
        if self.model_path.exists():
            write_atomically(
                self.folder / "undone.onnx", self.model_path.read_bytes(), mode=PRIVATE_FILE_MODE
            )
        earlier[-1].replace(self.model_path)
        return model

    def delete(self) -> None:
        shutil.rmtree(self.require().folder)
