"""The shipped models, for a wearer who has none yet."""

from collections.abc import Sequence

from edge import messages
from edge.base.sites import site_key
from edge.base.storage import shipped_folder
from edge.errors import EdgeError
from edge.model import Model, load_model

# Sites that may stand in for one that a starter was trained on.
# Not a Muse's AF7 and AF8: there a starter says arithmetic a third of the time while nothing changes.
NEIGHBOURS = {"fp1": "af3", "fp2": "af4"}


def find_starter(sites: Sequence[str]) -> Model:
    """The one that suits these sites best, under their names."""
    starters = [load_model(path) for path in sorted(shipped_folder("models").glob("*.onnx"))]
    fitting = [(model, channels) for model in starters if (channels := _serving_sites(model, sites))]
    if not fitting:
        known = " and for ".join(",".join(model.card.channels) for model in starters)
        raise EdgeError(messages.NoStarter(tuple(sites), known))
    model, channels = min(fitting, key=lambda entry: (len(_swaps(*entry)), -len(entry[1])))
    result = model.card.validation
    if swaps := " and ".join(_swaps(model, channels)):
        result = result.warn(f"Using {swaps} is unvalidated: the starter's figures do not cover it.")
    if len(channels) < len(sites):
        result = result.warn(f"The starter uses {', '.join(channels)} alone.")
    return model.with_card(channels=channels, validation=result)


def _serving_sites(model: Model, sites: Sequence[str]) -> tuple[str, ...]:
    """One of `sites` for each of the model's; empty if any is missing."""
    by_key = {site_key(site): site for site in sites}
    keys = map(site_key, model.card.channels)
    found = tuple(by_key.get(key) or by_key.get(NEIGHBOURS.get(key, ""), "") for key in keys)
    return found if all(found) else ()


def _swaps(model: Model, channels: Sequence[str]) -> list[str]:
    pairs = zip(model.card.channels, channels, strict=True)
    return [f"{new} for {old}" for old, new in pairs if site_key(old) != site_key(new)]
