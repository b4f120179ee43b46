"""Which of a source's channels are EEG, and in what unit."""

import re
from collections.abc import Sequence

from edge.base.sites import position, site_name

MAX_CHANNELS = 512
_UNITS_UV = {"uv": 1.0, "microvolt": 1.0, "mv": 1e3, "millivolt": 1e3, "v": 1e6, "volt": 1e6, "nv": 1e-3}
_NOT_EEG = re.compile(
    r"(?i)(^|[^a-z])(e[cko]g|[hv]eog|emg|aux|status|stim\w*|trig\w*|mark\w*|event\w*|label|class|target|count\w*"
    r"|index|sample\w*|packet\w*|package\w*|time\w*|epoch|batt\w*|cq|rawcq|qual\w*|hsi|imped\w*|interpolate\w*|hardwaremarker\w*|acc\w*"
    r"|gyro\w*|mot|mag[xyz]?|resp\w*|temp\w*|spo2|ppg|pulse|pleth|gsr|eda|sync|unnamed|validation\w*)([^a-z]|$)"
)


def unit_in_uv(unit: str | None) -> float | None:
    """How many µV one of this unit is; None if it is no voltage."""
    # The micro sign arrives as Latin-1, as a Greek letter, or as either one decoded wrongly.
    text = re.sub(r"^[^\x00-\x7f]+", "u", (unit or "").strip()).lower()
    return _UNITS_UV.get(text.removesuffix("s"))


def eeg_indices(labels: Sequence[str]) -> list[int]:
    """Which labels are EEG. Beside channels that are named as EEG, nothing else counts."""

    def is_named(label: str) -> bool:
        first = re.split(r"\s*[-:/]\s*", site_name(label))[0]
        return position(first) is not None or bool(re.match(r"(?i)\s*(eeg|exg)(?![a-z.])", label))

    possible = [index for index, label in enumerate(labels) if label.strip() and not _NOT_EEG.search(label)]
    return [index for index in possible if is_named(labels[index])] or possible


def numbered_labels(count: int) -> tuple[str, ...]:
    return tuple(f"ch{number}" for number in range(1, count + 1))
