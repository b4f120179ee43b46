"""Which sites and rates show which movement."""

from collections.abc import Sequence

from edge.base.gestures import GESTURES, Movement
from edge.base.sites import site_key

# Below this, little of a muscle's band is left between the brain's rhythms and the mains.
MIN_RATE_HZ = 125
# A blink's size, with that on the forehead as 1.
_BLINK_GAINS = dict.fromkeys(("fp1", "fpz", "fp2", "af3", "afz", "af4", "af7", "af8"), 1.0)
_BLINK_GAINS |= dict.fromkeys(("f7", "f3", "f1", "fz", "f2", "f4", "f8", "f5", "f6"), 0.5)
# A Muse's reference is on the forehead, so its blinks show upside down behind the ears, and hardly in front.
_HEADBAND_GAINS = {"tp9": -1.0, "tp10": -1.0}
_HEADBAND = {"af7", "af8", *_HEADBAND_GAINS}
# Over the muscle that closes the jaw.
_TEMPLES = {"tp9", "tp10", "t7", "t8", "t9", "t10", "ft7", "ft8", "ft9", "ft10", "tp7", "tp8", "fc5", "fc6"}
_PLACES = {
    "clench": "on the forehead, at a temple or behind an ear, such as AF7, T7 or TP9",
    "blink": "on the forehead, such as Fp1 or AF3",
}


def gains(movement: Movement, sites: Sequence[str]) -> list[float]:
    """How each site shows the movement: 0 for not at all, and negative for upside down."""
    keys = [site_key(site) for site in sites]
    if movement == "clench":
        return [2.0 if key in _TEMPLES else float(key in _BLINK_GAINS) for key in keys]
    near_eyes = set(keys) & {*_BLINK_GAINS, *_HEADBAND_GAINS}
    is_headband = near_eyes <= _HEADBAND and near_eyes & set(_HEADBAND_GAINS)
    return [(_HEADBAND_GAINS if is_headband else _BLINK_GAINS).get(key, 0.0) for key in keys]


def has_temple(sites: Sequence[str]) -> bool:
    return any(site_key(site) in _TEMPLES for site in sites)


def why_unseen(gesture: str, sites: Sequence[str], rate_hz: float) -> str | None:
    """The cause and the mend, where these sites or this rate cannot show the gesture."""
    movement = GESTURES[gesture].movement
    if not any(gains(movement, sites)):
        return (
            f"{gesture} cannot be seen at {', '.join(sites) or 'no site'}. "
            f"Use an electrode {_PLACES[movement]}, or name the site if there is one."
        )
    if round(rate_hz) < MIN_RATE_HZ:
        return f"{gesture} cannot be seen at {rate_hz:g} Hz. Use a rate of at least {MIN_RATE_HZ} Hz."
    return None
