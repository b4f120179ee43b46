"""What is known of each board besides BrainFlow's description: counter, limits and connection."""

from dataclasses import dataclass
from typing import Any

from edge.base.sites import MONTAGES
from edge.config import HeadsetConfig
from edge.sources.stream import StreamInfo

BRAINFLOW, DIRECT, LSL = "brainflow", "direct", "lsl"


@dataclass(frozen=True)
class CounterRule:
    """The counter rises by `step` for each packet of `repeat` samples, modulo `modulus`."""

    modulus: int
    step: int = 1
    repeat: int = 1
    # A Ganglion on old firmware puts one extra packet, numbered 0, between two rounds.
    extra_zero: bool = False

    @property
    def wrap_samples(self) -> int:
        return self.modulus // self.step * self.repeat

    @property
    def is_running(self) -> bool:
        """It takes minutes to come round, so a step back is a restart and no loss of a whole round."""
        return self.modulus >= 1 << 16


CYTON_LIMITS_UV = (-187_500.0, 187_500.0)
CYTON_MICROVOLTS_PER_STEP = 4.5e6 / 24 / (2**23 - 1)
CYTON_COUNTER = CounterRule(256)
DAISY_COUNTER = CounterRule(256, step=2)
GANGLION_COUNTER = CounterRule(100, repeat=2, extra_zero=True)
GANGLION_LIMITS_UV = (-15_686.0, 15_686.0)
MUSE_COUNTER = CounterRule(65_536, repeat=12)
MUSE_LIMITS_UV = (-1000.0, 1000.0)
# The low byte of BrainFlow's counter is the index of a block of two samples.
ATHENA_COUNTER = CounterRule(256, repeat=2)
SLIP_WARNING = (
    "Under BrainFlow, one lost Bluetooth packet shifts this headset's channels against each other "
    'for good, which can fire the switch. Set headset.driver = "auto".'
)
_FTDI_PORT, _BLED_PORT = "/dev/ttyUSB0", "/dev/ttyACM0"


@dataclass(frozen=True)
class Traits:
    counter: CounterRule | None = None
    limits_uv: tuple[float, float] | None = None
    # Where its dongle usually appears; empty for a board without one.
    usual_port: str = ""
    needs_bluetooth: bool = False
    # How the names that it advertises begin.
    name_prefixes: tuple[str, ...] = ()
    # BrainFlow joins its channels regardless of their counters, so one lost notification shifts them.
    slips_under_brainflow: bool = False
    # BrainFlow turns its optics on, which empties the battery several times as fast.
    drains_under_brainflow: bool = False
    runs_on_linux: bool = True
    runs_on_arm: bool = True


# The first prefix that fits a board's name counts.
_BY_PREFIX = {
    "cyton_daisy_wifi": Traits(limits_uv=CYTON_LIMITS_UV),
    "cyton_wifi": Traits(limits_uv=CYTON_LIMITS_UV),
    "cyton_daisy": Traits(DAISY_COUNTER, CYTON_LIMITS_UV, _FTDI_PORT),
    "cyton": Traits(CYTON_COUNTER, CYTON_LIMITS_UV, _FTDI_PORT),
    "ganglion_wifi": Traits(limits_uv=GANGLION_LIMITS_UV),
    "ganglion_native": Traits(
        GANGLION_COUNTER, GANGLION_LIMITS_UV, needs_bluetooth=True, name_prefixes=("Ganglion", "Simblee")
    ),
    "ganglion": Traits(GANGLION_COUNTER, GANGLION_LIMITS_UV, _BLED_PORT),
    "muse_s_athena": Traits(
        ATHENA_COUNTER,
        (-725.0, 725.0),
        needs_bluetooth=True,
        name_prefixes=("MuseS",),
        drains_under_brainflow=True,
    ),
    **{f"muse_{n}_bled": Traits(MUSE_COUNTER, MUSE_LIMITS_UV, _BLED_PORT) for n in ("2", "s", "2016")},
    "muse": Traits(
        MUSE_COUNTER,
        MUSE_LIMITS_UV,
        needs_bluetooth=True,
        name_prefixes=("Muse",),
        slips_under_brainflow=True,
    ),
    "unicorn": Traits(limits_uv=(-750_000.0, 750_000.0), runs_on_arm=False),
    "synthetic": Traits(CYTON_COUNTER),
    "brainbit_bled": Traits(usual_port=_BLED_PORT),
    **dict.fromkeys(("brainbit", "callibri"), Traits(runs_on_linux=False)),
    **dict.fromkeys(("freeeeg", "neuropawn", "ironbci"), Traits(usual_port=_FTDI_PORT)),
    **dict.fromkeys(("brainalive", "aavaa"), Traits(needs_bluetooth=True)),
}


def _layout(rate_hz: int, inputs: int, names: str = "", *, battery: bool = False) -> dict[str, Any]:
    return {"sampling_rate": rate_hz, "eeg_channels": range(inputs), "eeg_names": names, "battery": battery}


_CYTON_NAMES = "Fp1,Fp2,C3,C4,P7,P8,O1,O2,F7,F8,F3,F4,T7,T8,P3,P4"
# The direct driver's boards, described as BrainFlow describes them.
DIRECT_LAYOUTS = {
    **dict.fromkeys(
        ("muse_2", "muse_2016", "muse_s", "muse_s_athena"),
        _layout(256, 4, ",".join(MONTAGES["muse"]), battery=True),
    ),
    "ganglion_native": _layout(200, 4),
    "cyton": _layout(250, 8, _CYTON_NAMES),
    "cyton_daisy": _layout(125, 16, _CYTON_NAMES),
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


def stream_info(config: HeadsetConfig, layout: dict[str, Any]) -> StreamInfo:
    sites = tuple(config.inputs(layout).values())
    return StreamInfo(layout["sampling_rate"], sites, traits(plain_name(config.board)).limits_uv)
