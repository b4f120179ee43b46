"""Electrode sites: their spellings, places on the head, and the named montages."""

import math
import re
from collections.abc import Sequence

from edge.errors import EdgeError, suggest

MONTAGES = {
    "four": ("F8", "F3", "O2", "AF3"),
    "prefrontal": ("Fp1", "Fpz", "Fp2"),
    "muse": ("TP9", "AF7", "AF8", "TP10"),
}
MAX_MODEL_CHANNELS = 32

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
# Rows of the 10-10 system, counted in tenths of the way from the nose to the back of the head.
_ROWS = {"fp": 1, "af": 2, "f": 3, "fc": 4, "ft": 4, "c": 5, "t": 5}
_ROWS |= {"cp": 6, "tp": 6, "p": 7, "po": 8, "o": 9, "i": 10}
_SITE = re.compile(rf"({'|'.join(_ROWS)})(z|10|[1-9])")


def _bare(name: str) -> str:
    key = re.sub(r"^eeg[ ._]+", "", name.strip().lower())
    return re.sub(r"\s*-\s*ref$", "", key.rstrip(". ")).rstrip(". ")


def site_key(name: str) -> str:
    """The form in which two spellings of one site are equal."""
    return _OLD_NAMES.get(_bare(name), _bare(name))


def site_name(label: str) -> str:
    """The usual spelling of a 10-10 site; any other label is only trimmed."""
    key = _bare(label)
    if _SITE.fullmatch(key):
        return key.upper().replace("Z", "z").replace("FP", "Fp")
    return re.sub(r"(?i)^eeg[ .]+(?=\D)", "", label.strip())


def lookalike(name: str) -> str | None:
    """The site that a name which is none was probably meant as: O2 for 02, AF3 for AF33."""
    key = site_key(name)
    mended = re.sub(r"^(p?)0", r"\1o", re.sub(r"(?<=.)[li]$", "1", key))
    guesses = (mended, re.sub(r"(.)\1", r"\1", mended))
    return None if _SITE.fullmatch(key) else next((site_name(g) for g in guesses if _SITE.fullmatch(g)), None)


def position(name: str) -> tuple[float, float] | None:
    """Rough place on a unit disc seen from above: x to the right, y to the nose."""
    match = _SITE.fullmatch(site_key(name))
    if not match:
        return None
    row = _ROWS[match[1]]
    midline_y = 1 - row / 5
    if match[2] == "z":
        return 0.0, midline_y
    number = int(match[2])
    # Sites 7 and 8, and Fp and O, lie on the ring through the temples.
    share = 1.0 if row in (1, 9, 10) else (number + 1) // 2 / 4
    ring_x, ring_y = 0.8 * math.sin(row * math.pi / 10), 0.8 * math.cos(row * math.pi / 10)
    return (-1 if number % 2 else 1) * max(ring_x, 0.2) * share, midline_y + (ring_y - midline_y) * share


def distance(first: str, second: str) -> float:
    """Distance on the unit disc; infinite where a place is unknown."""
    here, there = position(first), position(second)
    return math.dist(here, there) if here and there else math.inf


def pick(wanted: Sequence[str], available: Sequence[str], owner: str) -> list[int]:
    """Index of each wanted site among the available ones. `owner` names their source in errors."""
    keys = [site_key(name) for name in available]
    for name in wanted:
        count = keys.count(site_key(name))
        if count > 1:
            raise EdgeError(
                f"{owner} has {count} channels called {name}, so picking it is ambiguous. "
                "Give each channel its own name (--sites for a file)."
            )
        if count == 0:
            spare = [other for other in available if site_key(other) not in map(site_key, wanted)]
            nearest = min(spare, key=lambda other: distance(name, other), default=None)
            if (meant := lookalike(name)) and site_key(meant) in keys:
                hint = f"Did you mean {meant!r}?"
            elif nearest and math.isfinite(distance(name, nearest)):
                hint = f"The nearest is {nearest}; a model has to be trained on the sites it is used with."
            else:
                hint = suggest(name, available)
            raise EdgeError(f"{owner} has no site {name}. It has {', '.join(available)}. {hint}")
    return [keys.index(site_key(name)) for name in wanted]


def split_list(text: str) -> tuple[str, ...]:
    """The items of a comma-separated list."""
    return tuple(item.strip() for item in text.split(",") if item.strip())


def choose_channels(montage: str | None, channels: str | None) -> tuple[str, ...]:
    """The sites meant by `--montage` or `--channels`."""
    if (montage is None) == (channels is None):
        raise EdgeError(f"Give either --montage ({', '.join(MONTAGES)}) or --channels A,B,C.")
    if montage is not None:
        if montage.lower() not in MONTAGES:
            raise EdgeError(f"There is no montage {montage!r}. {suggest(montage, MONTAGES)}")
        return MONTAGES[montage.lower()]
    names = tuple(site_name(name) for name in split_list(channels or ""))
    if not 1 <= len(names) <= MAX_MODEL_CHANNELS:
        raise EdgeError(f"--channels takes 1 to {MAX_MODEL_CHANNELS} sites, separated by commas.")
    if len(set(map(site_key, names))) < len(names):
        raise EdgeError(f"--channels names a site twice: {channels}. Name each once.")
    return names
