"""A quick calibration's way into a profile, whoever has recorded its minute of rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from edge import messages
from edge.base.blocks import Block
from edge.base.sites import site_key
from edge.engine.adapt import adapt
from edge.errors import EdgeError
from edge.model import Model
from edge.model.adjustment import Adjustment
from edge.profiles.ledger import Entry
from edge.profiles.profile import Profile
from edge.profiles.starters import find_starter
from edge.profiles.writer import writing


@dataclass(frozen=True)
class Recentring:
    """What is to be adjusted, as it was when the minute began."""

    profile: Profile
    model: Model
    # Of the model that the profile held. Empty where it held none.
    digest: str
    is_profiles_own: bool
    # A starter is of no use until it has been adapted.
    is_new_starter: bool

    @classmethod
    def begin(
        cls, profile: Profile, configured: Model | None, available: Sequence[str], wanted: Sequence[str] = ()
    ) -> "Recentring":
        """`configured` is the model of the config's model.path, while that is in use."""
        current = profile.current()
        model = configured or current.model
        if model is None:
            return cls(profile, find_starter(wanted or available), "", False, True)
        if wanted and set(map(site_key, wanted)) != set(map(site_key, model.card.channels)):
            raise EdgeError(messages.QuickOnOtherSites(model.card.channels))
        return cls(profile, model, current.digest, configured is None, False)

    def work_out(self, blocks: Sequence[Block], *, simulated: bool) -> Model:
        """Seconds of work on a Pi. Nothing is written."""
        adapted = adapt(self.model, blocks)
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        return Adjustment.found_in(adapted, now, simulated=simulated).applied_to(adapted)

    def store(self, adjusted: Model, number: int) -> None:
        """`number` was taken from the profile's writer when the minute began."""
        made_at = adjusted.card.validation.recentred_at
        assert made_at is not None
        entry = Entry(number, self.digest, Adjustment.found_in(adjusted, made_at))
        with writing(self.profile) as writer:
            if self.is_profiles_own:
                writer.adjust(entry)
            elif self.is_new_starter:
                unstamped = replace(adjusted.card.validation, recentred_at=None)
                writer.adjust(entry, adjusted.with_card(validation=unstamped))
            else:
                writer.adjust(entry, self.model)
