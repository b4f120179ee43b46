"""What BrainFlow does not say about its boards: counters, amplifier limits and connections."""

from dataclasses import dataclass
from typing import Any

from edge.arrays import Limits
from edge.sources.counter import CounterRule

CYTON_LIMITS_UV = (-187_500.0, 187_500.0)
CYTON_COUNTER = CounterRule(256)
DAISY_COUNTER = CounterRule(256, step=2)
GANGLION_COUNTER = CounterRule(100, repeat=2, extra_zero=True)
MUSE_COUNTER = CounterRule(65_536, repeat=12)
MUSE_LIMITS_UV = (-1000.0, 1000.0)


@dataclass(frozen=True)
class Traits:
    counter: CounterRule | None = None
    limits_uv: Limits | None = None
    # False where the counter row holds something other than a count of EEG packets.
    has_counter: bool = True
    needs_serial_port: bool = False
    needs_bluetooth: bool = False


# The first prefix that fits a board's name counts.
_BY_PREFIX = {
    "cyton_daisy_wifi": Traits(limits_uv=CYTON_LIMITS_UV),
    "cyton_wifi": Traits(limits_uv=CYTON_LIMITS_UV),
    "cyton_daisy": Traits(DAISY_COUNTER, CYTON_LIMITS_UV, needs_serial_port=True),
    "cyton": Traits(CYTON_COUNTER, CYTON_LIMITS_UV, needs_serial_port=True),
    "ganglion_wifi": Traits(limits_uv=(-15_686.0, 15_686.0)),
    "ganglion_native": Traits(GANGLION_COUNTER, (-15_686.0, 15_686.0), needs_bluetooth=True),
    "ganglion": Traits(GANGLION_COUNTER, (-15_686.0, 15_686.0), needs_serial_port=True),
    # The Athena numbers the packets of all its sensors in one series.
    "muse_s_athena": Traits(has_counter=False, needs_bluetooth=True),
    **{
        f"muse_{n}_bled": Traits(MUSE_COUNTER, MUSE_LIMITS_UV, needs_serial_port=True)
        for n in ("2", "s", "2016")
    },
    "muse": Traits(MUSE_COUNTER, MUSE_LIMITS_UV, needs_bluetooth=True),
    "unicorn": Traits(limits_uv=(-750_000.0, 750_000.0)),
    "synthetic": Traits(CYTON_COUNTER),
    **dict.fromkeys(("freeeeg", "neuropawn", "ironbci", "brainbit_bled"), Traits(needs_serial_port=True)),
    **dict.fromkeys(("brainalive", "aavaa"), Traits(needs_bluetooth=True)),
}


# Boards whose electrodes go wherever the user puts them, although BrainFlow names default sites.
_FREELY_PLACED = ("cyton", "pieeg", "ntl_wifi", "synthetic")


def is_freely_placed(board: str, layout: dict[str, Any]) -> bool:
    return board.startswith(_FREELY_PLACED) or not layout.get("eeg_names")


def traits(board: str) -> Traits:
    return next((found for prefix, found in _BY_PREFIX.items() if board.startswith(prefix)), Traits())


def plain_name(name: str) -> str:
    """`MUSE_2_BOARD` and `Muse 2` are both `muse_2`."""
    return name.strip().lower().replace("-", "_").replace(" ", "_").replace("_board", "")
