"""Which sites a model can do without: in training for good, and in use while one fails."""

from collections.abc import Sequence
from itertools import combinations

from edge.base.blocks import Block
from edge.base.sites import position
from edge.engine.block_frames import BlockFrames
from edge.quality import ADVICE, BLINK, LOST_SAMPLES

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


def worst_site(blocks: Sequence[Block], framed: Sequence[BlockFrames]) -> tuple[str, str] | None:
    """A site that spoils too much of some label, with the cause and its mend."""
    found = []
    for label in dict.fromkeys(block.label for block in blocks):
        parts = [part for block, part in zip(blocks, framed, strict=True) if block.label == label]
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
