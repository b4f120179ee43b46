"""Everything that a config leads to, loaded and checked before any of it is used."""

from dataclasses import dataclass, replace
from pathlib import Path

from edge import messages
from edge.config import DEFAULT_PROFILE, Config, load_config
from edge.daemon.pipeline import Pipeline
from edge.daemon.settings import Settings, load_settings
from edge.errors import EdgeError
from edge.messages.kind import Message
from edge.model import Model
from edge.profiles.profile import Current, Profile
from edge.sources.live.drivers import describe
from edge.sources.stream import StreamInfo


@dataclass(frozen=True)
class Setup:
    """It cannot exist with a model that the headset cannot serve."""

    config: Config
    settings: Settings
    current: Current
    # None until a source that describes itself has connected.
    info: StreamInfo | None

    def __post_init__(self) -> None:
        self.new_pipeline()

    @property
    def model(self) -> Model | None:
        return self.current.model

    @property
    def shortcoming(self) -> Message | None:
        """What is wrong with the model, for as long as this setup is in force."""
        return self.current.damage if self.model else messages.ProfileIsEmpty(self.settings.profile)

    @property
    def profile(self) -> Profile:
        """Where what the daemon records goes, also while the config's model.path is in use."""
        return Profile(self.config.state_folder, self.settings.profile or DEFAULT_PROFILE)

    def new_pipeline(self) -> Pipeline | None:
        return Pipeline(self.model, self.info, self.settings.sensitivity) if self.info else None

    def with_profile(self, name: str, info: StreamInfo | None = None) -> "Setup":
        current = Profile(self.config.state_folder, name).require().current()
        if current.model is None:
            raise EdgeError(messages.NoModelInProfile(name))
        return replace(
            self, settings=replace(self.settings, profile=name), current=current, info=info or self.info
        )


def load_setup(config_path: Path, chosen: Settings | None = None) -> Setup:
    config = load_config(config_path)
    settings = load_settings(config, chosen)
    return Setup(config, settings, settings.open_model(config), describe(config.headset))
