"""A recipe: everything between samples and a classifier, as data."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from edge.base.schema import build, check_format, require
from edge.base.text import read_toml
from edge.errors import EdgeError, suggest

RECIPE_FORMAT = 2
DEFAULT_RECIPE = "onset"
# Room above a recipe's highest frequency in which the anti-alias filter closes.
TRANSITION_HZ = 7.0
MAX_RATE_HZ = 5000
MAX_TICK_SECONDS = 0.25

_BUILT_IN = Path(__file__).parent

Family = Literal[
    "covariance", "bandpower", "asymmetry", "autoregression", "reflection", "statistics",
    "shape", "hjorth", "higuchi", "dfa", "hilbert_huang",
]  # fmt: skip
_MASKED = ("covariance", "bandpower", "asymmetry")
_BANDED = (*_MASKED, "hilbert_huang")


@dataclass(frozen=True)
class FilterSpec:
    """A causal filter. `low_hz` alone is a high-pass, `high_hz` alone a low-pass."""

    kind: Literal["butterworth", "chebyshev", "equiripple"]
    low_hz: float | None = None
    high_hz: float | None = None
    order: int = 4

    def __post_init__(self) -> None:
        edges = [edge for edge in (self.low_hz, self.high_hz) if edge is not None]
        require(bool(edges) and edges[0] > 0, "a filter needs low_hz or high_hz above 0.")
        require(edges == sorted(set(edges)), "a filter's low_hz must be below its high_hz.")
        most = 1024 if self.kind == "equiripple" else 10
        require(1 <= self.order <= most, f"the order of a {self.kind} filter must be 1 to {most}.")


@dataclass(frozen=True)
class FeatureSpec:
    """One feature family and those of its settings that apply to it."""

    family: Family
    bands_hz: tuple[tuple[float, ...], ...] = ()
    segment_seconds: float | None = None
    log: bool = True
    order: int = 2
    q: tuple[float, ...] = (1.0,)
    max_lag: int = 16
    # It helps `auc_vote` to choose sites, but is not classified.
    vote_only: bool = False

    def __post_init__(self) -> None:
        require(bool(self.bands_hz) or self.family not in _BANDED, f"{self.family} needs bands_hz.")
        require(self.family in _BANDED or not self.bands_hz, f"{self.family} takes no bands_hz. Use a bank.")
        require(
            self.segment_seconds is None or self.family in ("bandpower", "asymmetry"),
            f"{self.family} takes no segment_seconds.",
        )
        require(len(self.bands_hz) <= 64, "bands_hz takes at most 64 bands.")
        for band in self.bands_hz:
            require(
                len(band) == 2 and 0 <= band[0] < band[1], f"a band is [low, high] in Hz, not {list(band)}."
            )
        require(1 <= self.order <= 30, "a feature's order must be 1 to 30.")
        require(1 <= len(self.q) <= 64 and max(map(abs, self.q)) <= 1e6, "q takes 1 to 64 values up to 1e6.")
        require(2 <= self.max_lag <= 64, "max_lag must be 2 to 64.")


@dataclass(frozen=True)
class ClassifierSpec:
    """Selection, scaling, PCA and classifier. Several values of `c` or `gamma` are searched."""

    kind: Literal["svm", "network"] = "svm"
    select: Literal["all", "t_test", "auc_vote"] = "all"
    scaler: Literal["standard", "center", "minmax"] = "standard"
    pca_components: int = 32
    kernel: Literal["rbf", "linear", "quadratic", "polynomial"] = "rbf"
    c: tuple[float, ...] = (1.0,)
    # In units of one over the total variance of the SVM's input, so that it suits any feature set.
    gamma: tuple[float, ...] = (1.0,)
    hidden_units: int = 8
    generations: int = 2000
    decoys: float = 0.0

    def __post_init__(self) -> None:
        for name, values in (("c", self.c), ("gamma", self.gamma)):
            require(1 <= len(values) <= 20 and min(values) > 0, f"{name} takes 1 to 20 values above 0.")
        require(0 <= self.decoys <= 0.5, "decoys must be 0 to 0.5.")
        require(self.pca_components >= 0, "pca_components cannot be negative; 0 turns PCA off.")
        require(1 <= self.hidden_units <= 64, "hidden_units must be 1 to 64.")
        require(1 <= self.generations <= 20000, "generations must be 1 to 20000.")


@dataclass(frozen=True)
class Recipe:
    """See docs/recipes.md for the meaning of each key."""

    name: str
    features: tuple[FeatureSpec, ...]
    format: int = RECIPE_FORMAT
    rate_hz: int = 128
    top_hz: float = 42.0
    window_seconds: float = 4.0
    hop_seconds: float = 0.25
    smoothing_seconds: float = 0.0
    reference: Literal["recorded", "average"] = "recorded"
    artefacts: Literal["mask", "skip", "nlmf"] = "skip"
    filters: tuple[FilterSpec, ...] = ()
    bank: tuple[FilterSpec, ...] = ()
    classifier: ClassifierSpec = ClassifierSpec()
    focus_seconds: float | None = None
    muscle_tolerance: float = 1.0
    decision: Literal["level", "onset"] = "level"

    def __post_init__(self) -> None:
        require(1 <= len(self.features) <= 16, "a recipe takes 1 to 16 [[features]].")
        require(len(self.filters) <= 8 and len(self.bank) <= 8, "filters and bank take at most 8 each.")
        require(64 <= self.rate_hz <= 1024, "rate_hz must be 64 to 1024.")
        highest_hz = self.rate_hz / 2 - TRANSITION_HZ
        require(10 <= self.top_hz <= highest_hz, f"top_hz must be 10 to {highest_hz:g} at this rate_hz.")
        require(0 <= self.smoothing_seconds <= 10, "smoothing_seconds must be 0 to 10.")
        require(0.5 <= self.window_seconds <= 16, "window_seconds must be 0.5 to 16.")
        require(0.1 <= self.hop_seconds <= self.window_seconds, "hop_seconds must be 0.1 to window_seconds.")
        require(
            abs(self.hop_seconds * self.rate_hz - self.hop_samples) < 1e-6
            and self.tick_samples >= self.rate_hz / 16,
            "hop_seconds must be a whole number of samples that splits into equal steps of 1/16 to 1/4 s. "
            "Multiples of 0.25 s at 128 or 256 Hz always do.",
        )
        edges = [spec.high_hz or spec.low_hz or 0 for spec in self.filters + self.bank]
        edges += [band[1] for spec in self.features for band in spec.bands_hz]
        require(
            max(edges, default=0) <= self.top_hz,
            f"a band or filter reaches {max(edges, default=0):g} Hz. Raise top_hz to that.",
        )
        require(all(spec.kind != "equiripple" for spec in self.bank), "a bank takes no equiripple filter.")
        require(
            self.artefacts != "mask"
            or all(s.family in _MASKED and not s.segment_seconds for s in self.features),
            f'artefacts = "mask" works with {", ".join(_MASKED)} alone, without segments. Use "skip".',
        )
        require(
            self.focus_seconds is None
            or (self.artefacts == "mask" and 0.5 <= self.focus_seconds <= self.window_seconds),
            'focus_seconds must be 0.5 to window_seconds, and needs artefacts = "mask".',
        )
        require(1 <= self.muscle_tolerance <= 10, "muscle_tolerance must be 1 to 10.")
        require(not all(spec.vote_only for spec in self.features), "one family must not be vote_only.")
        for spec in self.features:
            require(
                spec.segment_seconds is None or 0.1 <= spec.segment_seconds <= self.window_seconds,
                "segment_seconds must be 0.1 to window_seconds.",
            )
            require(2 * spec.max_lag <= self.window_samples, "max_lag must be at most half the window.")

    @property
    def window_samples(self) -> int:
        return round(self.window_seconds * self.rate_hz)

    @property
    def focus_samples(self) -> int | None:
        return round(self.focus_seconds * self.rate_hz) if self.focus_seconds else None

    @property
    def lag_seconds(self) -> float:
        """About how long a task has gone on when a frame first shows it."""
        return (self.focus_seconds or self.window_seconds) / 2

    @property
    def takes_spares(self) -> bool:
        """Whether its models carry smaller ones, for when a site fails."""
        return self.decision == "onset" and self.reference == "recorded" and not self.bank

    @property
    def hop_samples(self) -> int:
        return round(self.hop_seconds * self.rate_hz)

    @property
    def tick_samples(self) -> int:
        """The step in which signal is conditioned and judged: the longest that divides the hop."""
        longest = int(MAX_TICK_SECONDS * self.rate_hz)
        return next(size for size in range(longest, 0, -1) if self.hop_samples % size == 0)

    def accepts_rate(self, rate_hz: float) -> bool:
        return 2 * (self.top_hz + TRANSITION_HZ) <= round(rate_hz) <= MAX_RATE_HZ

    def check_source(self, rate_hz: float, channel_count: int) -> None:
        """Refuse a signal that cannot give what the recipe needs."""
        needed_hz = 2 * (self.top_hz + TRANSITION_HZ)
        if round(rate_hz) < needed_hz:
            raise EdgeError(
                f"Recipe {self.name} uses frequencies up to {self.top_hz:g} Hz, so it needs {needed_hz:g} "
                f"samples a second; this signal has {rate_hz:g} Hz. Choose another recipe or headset."
            )
        if rate_hz > MAX_RATE_HZ:
            raise EdgeError(f"{rate_hz:g} Hz is above the limit of {MAX_RATE_HZ} Hz. Record at a lower rate.")
        if self.reference == "average" and channel_count < 2:
            raise EdgeError(f"Recipe {self.name} subtracts the channels' average. Give it two or more.")


def recipe_names() -> list[str]:
    """The built-in recipes."""
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def recipe_path(name_or_path: str) -> Path:
    name = DEFAULT_RECIPE if name_or_path.lower() == "default" else name_or_path.lower()
    path = _BUILT_IN / f"{name}.toml" if name in recipe_names() else Path(name_or_path)
    if not path.is_file() and path.suffix.lower() != ".toml":
        raise EdgeError(f"There is no recipe {name_or_path!r}. {suggest(name, recipe_names())}")
    return path


def _lowered(table: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in table.items()}


def _read_table(path: Path) -> dict[str, Any]:
    """A file's keys, over those of the built-in recipe that it names as its `base`."""
    table = _lowered(read_toml(path))
    check_format(table.get("format"), RECIPE_FORMAT, str(path))
    if "base" not in table:
        return table
    name = str(table.pop("base")).strip().lower()
    require(name in recipe_names(), f"{path}: base cannot be {name!r}. {suggest(name, recipe_names())}")
    base = _read_table(recipe_path(name))
    if isinstance(own := table.get("classifier"), dict):
        table["classifier"] = base.get("classifier", {}) | _lowered(own)
    return base | table


def load_recipe(name_or_path: str) -> Recipe:
    """A built-in recipe by name, or the user's own from a TOML file."""
    path = recipe_path(name_or_path)
    return build(Recipe, {"name": path.stem} | _read_table(path), str(path))
