"""What a quick calibration changes in a model: the baselines that map today's signal onto its own."""

from dataclasses import dataclass, replace

from edge import messages
from edge.base.sites import site_key
from edge.errors import EdgeError
from edge.model.model import Baseline, Model, Spare


@dataclass(frozen=True)
class Shift:
    """For the whole model if `without` is empty, else for the spare that does without these sites."""

    without: tuple[str, ...]
    baseline: Baseline


@dataclass(frozen=True)
class Adjustment:
    shifts: tuple[Shift, ...]
    # For people to read; nothing is ordered by it.
    made_at: str
    has_moved: bool = False
    simulated: bool = False

    @classmethod
    def found_in(cls, adjusted: Model, made_at: str, *, simulated: bool = False) -> "Adjustment":
        shifts = (Shift(without, part.card.baseline) for without, part in _parts(adjusted).items())
        has_moved = messages.RestHasMoved() in adjusted.card.validation.warnings
        return cls(tuple(shifts), made_at, has_moved, simulated or adjusted.is_simulated)

    def applied_to(self, model: Model) -> Model:
        """It takes the place of any earlier adjustment."""
        baselines = {shift.without: shift.baseline for shift in self.shifts}
        sizes = {without: _sizes(part.card.baseline) for without, part in _parts(model).items()}
        if sizes != {without: _sizes(baseline) for without, baseline in baselines.items()}:
            raise EdgeError("The quick calibration does not fit its model. Run a new one.")
        spares = tuple(
            Spare.of(spare.without, spare.load().with_card(baseline=baselines[spare.without]))
            for spare in model.card.spares
        )
        result = model.card.validation
        warnings = [warning for warning in result.warnings if warning != messages.RestHasMoved()]
        if self.has_moved:
            warnings.append(messages.RestHasMoved())
        result = replace(result, warnings=tuple(warnings), recentred_at=self.made_at or None)
        if self.simulated:
            result = replace(result, simulated=True)
        return model.with_card(baseline=baselines[()], spares=spares, validation=result)


def carry_over(adjusted: Model, relearned: Model) -> Adjustment | None:
    """The adjustment in force in one model, for another that has learned from the same calibration."""
    made_at = adjusted.card.validation.recentred_at or ""
    # The first release noted no time, so there only the gains show it.
    if not made_at and set(adjusted.card.baseline.gains) == {1.0}:
        return None
    gains = dict(zip(map(site_key, adjusted.card.channels), adjusted.card.baseline.gains, strict=True))
    before = {(part.card.channels, part.card.recipe): part for part in _parts(adjusted).values()}
    shifts = []
    for without, part in _parts(relearned).items():
        card = part.card
        baseline = replace(card.baseline, gains=tuple(gains[site_key(site)] for site in card.channels))
        # Gains belong to the sites, but an offset only to the very same features.
        if twin := before.get((card.channels, card.recipe)):
            baseline = replace(baseline, offset=twin.card.baseline.offset)
        shifts.append(Shift(without, baseline))
    return replace(Adjustment.found_in(adjusted, made_at), shifts=tuple(shifts))


def _sizes(baseline: Baseline) -> tuple[int, int, int]:
    return len(baseline.gains), len(baseline.offset), len(baseline.scale)


def _parts(model: Model) -> dict[tuple[str, ...], Model]:
    return {(): model} | {spare.without: spare.load() for spare in model.card.spares}
