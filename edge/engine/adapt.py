"""Fitting a model to today's signal from a minute of rest. It needs numpy alone, so the daemon can do it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge import messages
from edge.base.arrays import Array
from edge.base.blocks import Block
from edge.base.states import REST
from edge.engine.block_frames import BlockFrames, channel_levels_uv, frame_block
from edge.engine.rest_check import check_rest
from edge.errors import EdgeError
from edge.model import Model
from edge.model.model import Baseline, Card, Spare

QUICK_SECONDS = 60
MIN_USABLE_SECONDS = 15
REST_WANDER_SPREADS = 0.7


def standardise(rest_features: Array) -> tuple[Array, Array]:
    """Offset and scale that put a wearer's features in units of their own resting spread."""
    return rest_features.mean(axis=0), 1 / (rest_features.std(axis=0) + 1e-3)


def _rest_frames(card: Card, blocks: Sequence[Block], gains: Sequence[float] | None) -> list[BlockFrames]:
    framed = [
        frame_block(block.only(card.channels), card.recipe, card.coefficients, gains) for block in blocks
    ]
    usable = sum(len(part.times) for part in framed)
    seconds = usable * card.recipe.hop_seconds
    if seconds < MIN_USABLE_SECONDS or usable < sum(part.offered for part in framed) / 2:
        raise EdgeError(f"Only {seconds:.0f} s of {blocks[0].name} are usable: {framed[0].explain_loss()}.")
    return framed


def _rest_features(card: Card, blocks: Sequence[Block], gains: Sequence[float]) -> Array:
    return np.vstack([part.features for part in _rest_frames(card, blocks, gains)])


def adapt(model: Model, blocks: Sequence[Block]) -> Model:
    """A starter becomes this wearer's; a wearer's own model is re-centred."""
    if any(block.label != REST for block in blocks):
        raise EdgeError("Adapting takes rest alone, as rest=FILE. With tasks as well, leave out --starter.")
    if REST not in model.card.labels:
        raise EdgeError(messages.ModelLacksRest())
    return _adapt_starter(model, blocks) if model.card.starter else _recentre(model, blocks)


def _adapt_starter(model: Model, blocks: Sequence[Block]) -> Model:
    card = model.card
    assert card.starter is not None
    framed = _rest_frames(card, blocks, None)
    features = np.vstack([part.features for part in framed])
    offset, scale = standardise(features)
    levels_uv = tuple(channel_levels_uv(framed, len(card.channels)).tolist())
    baseline = Baseline(levels_uv, card.baseline.gains, tuple(offset.tolist()), tuple(scale.tolist()))
    logs = np.log(model.with_card(baseline=baseline).probabilities((features - offset) * scale))
    # The task begins so many spreads above where this wearer's own rest lies.
    log_odds = logs[:, 1] - logs[:, 0]
    sharpness = card.starter.slope / (float(log_odds.std()) + 1e-3)
    shift = -sharpness * float(log_odds.mean()) - card.starter.slope * card.starter.margin_spreads
    return model.with_card(baseline=replace(baseline, sharpness=sharpness, shifts=(0.0, shift)))


def _recentre(model: Model, blocks: Sequence[Block]) -> Model:
    card = model.card
    # Gains first: they change the terms between sites in a way that no offset can undo.
    levels_uv = channel_levels_uv(_rest_frames(card, blocks, None), len(card.channels))
    gains = tuple((np.array(card.baseline.levels_uv) / levels_uv).tolist())
    as_in_force = _rest_features(card, blocks, card.baseline.gains) - card.baseline.offset
    check_rest(model, _rest_features(card, blocks, gains), as_in_force)
    spares = []
    for spare in card.spares:
        kept = tuple(
            gain for site, gain in zip(card.channels, gains, strict=True) if site not in spare.without
        )
        spares.append(Spare.of(spare.without, _shift(spare.load(), blocks, kept)))
    return _shift(model, blocks, gains).with_card(spares=tuple(spares))


def _shift(model: Model, blocks: Sequence[Block], gains: tuple[float, ...]) -> Model:
    card = model.card
    offset = _rest_features(card, blocks, gains).mean(axis=0) - card.familiar.means[card.labels.index(REST)]
    warnings = [text for text in card.validation.warnings if text != messages.RestHasMoved()]
    distance = np.sqrt(np.mean(np.square(offset / card.familiar.spread)))
    if distance > card.familiar.max_distance:
        warnings.append(messages.RestHasMoved())
    # One minute of rest is never quite like another, so a small offset is mostly this minute's own.
    offset *= distance**2 / (distance**2 + REST_WANDER_SPREADS**2)
    return model.with_card(
        baseline=replace(card.baseline, gains=gains, offset=tuple(offset.tolist())),
        validation=replace(card.validation, warnings=tuple(warnings)),
    )
