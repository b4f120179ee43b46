"""Everything that a config leads to, loaded and checked before any of it is used."""

from dataclasses import dataclass, replace
from pathlib import Path

from edge.config import DEFAULT_PROFILE, Config, load_config
from edge.daemon.pipeline import Pipeline
from edge.daemon.settings import Settings, load_settings
from edge.errors import EdgeError
from edge.model import Model
from edge.profiles.profile import Profile
from edge.sources.live.drivers import describe
from edge.sources.stream import StreamInfo


@dataclass(frozen=True)
class Setup:
    """It cannot exist with a model that the headset cannot serve."""

    config: Config
    settings: Settings
    model: Model | None
    # None until a source that describes itself has connected.
    info: StreamInfo | None

    def __post_init__(self) -> None:
        self.new_pipeline()

    @property
    def profile(self) -> Profile:
        """Where what the daemon records goes, also while the config's model.path is in use."""
        return Profile(self.config.state_folder, self.settings.profile or DEFAULT_PROFILE)

    def new_pipeline(self) -> Pipeline | None:
        return Pipeline(self.model, self.info, self.settings.sensitivity) if self.info else None

    def with_profile(self, name: str, info: StreamInfo | None = None) -> "Setup":
        model = Profile(self.config.state_folder, name).require().load()
        if model is None:
            raise EdgeError(f"Profile {name} has no model yet. Run `edge calibrate --profile '{name}'`.")
        return replace(
            self, settings=replace(self.settings, profile=name), model=model, info=info or self.info
        )


def load_setup(config_path: Path, chosen: Settings | None = None) -> Setup:
    config = load_config(config_path)
    settings = load_settings(config, chosen)
    return Setup(config, settings, settings.load_model(config), describe(config.headset))
