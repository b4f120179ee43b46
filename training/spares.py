"""Which sites a model can do without: in training for good, and in use while one fails."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

from edge.base.blocks import Block
from edge.base.sites import position
from edge.engine.block_frames import BlockFrames, frame_block
from edge.quality import ADVICE, BLINK, LOST_SAMPLES
from edge.recipes.recipe import Recipe
from training.design import design_filters

# Each spare costs a training of its own, so with more sites than this they are left out in groups.
MAX_GROUPS = 4
# Where fewer of a label's frames than this are usable, a site that spoils much of its time is given up.
MIN_USABLE_SHARE, MAX_SPOILED_SHARE = 0.7, 0.45


def groups_to_spare(sites: Sequence[str]) -> list[tuple[str, ...]]:
    """Each site; and of four, also each left and right pair, which a band presses on or lifts together."""
    if len(sites) < 2:
        return []
    groups = [tuple(sites[first::MAX_GROUPS]) for first in range(min(len(sites), MAX_GROUPS))]
    for pair in combinations(sites, 2) if len(sites) == MAX_GROUPS else ():
        left, right = map(position, pair)
        if left and right and left == (-right[0], right[1]):
            groups.append(pair)
    return groups


def without_sites(blocks: Sequence[Block], sites: Collection[str]) -> list[Block]:
    return [block.only([site for site in block.sites if site not in sites]) for block in blocks]


def drop_dead_sites(
    blocks: Sequence[Block], recipe: Recipe
) -> tuple[Sequence[Block], list[BlockFrames] | None, dict[str, str]]:
    """The blocks that remain, their frames, and why each site went. All stay if over half would go."""
    kept, dead = blocks, dict[str, str]()
    while recipe.takes_spares and 2 * len(dead) <= len(blocks[0].sites):
        framed = [frame_block(block, recipe, design_filters(recipe)) for block in kept]
        if (worst := _worst_site(kept, framed)) is None:
            return kept, framed, dead
        dead[worst[0]] = worst[1]
        kept = without_sites(kept, dead)
    return blocks, None, {}


def warn_of_dropped(dead: Mapping[str, str]) -> list[str]:
    return [f"The model does without {site} ({cause})." for site, cause in dead.items()]


def _worst_site(blocks: Sequence[Block], framed: Sequence[BlockFrames]) -> tuple[str, str] | None:
    """A site that spoils too much of some label, with the cause and its mend."""
    found = []
    # Chewing and talking spoil a sound electrode too, so everyday blocks have no say.
    cued = [(block.label, part) for block, part in zip(blocks, framed, strict=True) if block.kind == "cued"]
    for label in dict(cued):
        parts = [part for own, part in cued if own == label]
        if sum(len(part.times) for part in parts) > MIN_USABLE_SHARE * sum(part.offered for part in parts):
            continue
        for site in blocks[0].sites:
            shares = {
                quality: sum(part.spoiled.get((site, quality), 0) for part in parts) / len(parts)
                for quality in ADVICE
                if quality != LOST_SAMPLES
            }
            found.append((sum(shares.values()), site, max(shares, key=lambda quality: shares[quality])))
    share, site, cause = max(found, default=(0.0, "", ""))
    if share <= MAX_SPOILED_SHARE:
        return None
    # Nobody blinks that much, so such swings come from the electrode.
    return site, "large swings: press it on" if cause == BLINK else f"{cause}; {ADVICE[cause]}"
