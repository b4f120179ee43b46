"""Signs that tasks differ in muscle or eye activity, and not only in EEG."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.base.arrays import Array
from edge.base.blocks import Block
from edge.base.sites import position
from edge.engine.block_frames import frame_block
from edge.quality import BLINK, MUSCLE
from edge.recipes.recipe import FeatureSpec, load_recipe
from training.design import design_filters

SPECTRUM_HZ = np.arange(2, 42)
# Mental work changes these bands by tens of percent; muscles and eyes multiply them.
SUSPECT_POWER_RATIO = 2.5
SUSPECT_SHARE_OF_TIME = 0.15


class Survey:
    """Each label's median spectrum and share of artefacts, whatever recipe the model uses."""

    def __init__(self, blocks: Sequence[Block], labels: Sequence[str]) -> None:
        bands = tuple((hz - 0.5, hz + 0.5) for hz in SPECTRUM_HZ.tolist())
        recipe = replace(load_recipe("bandpower"), hop_seconds=1.0, filters=())
        recipe = replace(recipe, features=(FeatureSpec("bandpower", bands, log=False),))
        self.sites = blocks[0].sites
        # µV²/Hz, shape (sites, frequencies).
        self.spectra: dict[str, Array] = {}
        self._shares: dict[str, dict[str, np.floating]] = {}
        for label in labels:
            usable = [block for block in blocks if block.label == label and block.rate_hz >= 100]
            framed = [frame_block(block, recipe, design_filters(recipe)) for block in usable]
            if any(len(part.times) for part in framed):
                powers = np.median(np.vstack([part.features for part in framed]), axis=0)
                self.spectra[label] = powers.reshape(len(self.sites), -1)
                self._shares[label] = {
                    word: max(
                        np.mean([part.spoiled.get((site, word), 0) for part in framed]) for site in self.sites
                    )
                    for word in (BLINK, MUSCLE)
                }

    def warnings(self) -> list[str]:
        frontal = [n for n, site in enumerate(self.sites) if (position(site) or (0, 0))[1] > 0.45]
        found = []
        for cause, word, rows, band, mend in (
            (
                "muscle",
                MUSCLE,
                list(range(len(self.sites))),
                SPECTRUM_HZ >= 30,
                "keep jaw and forehead loose",
            ),
            ("eye", BLINK, frontal, SPECTRUM_HZ <= 3, "keep your gaze on one spot"),
        ):
            powers = {label: spectrum[rows][:, band].mean(axis=1) for label, spectrum in self.spectra.items()}
            for label, other in ((a, b) for a in powers for b in powers if a != b):
                ratios = powers[label] / powers[other]
                extra = self._shares[label][word] - self._shares[other][word]
                if ratios.max(initial=0) > SUSPECT_POWER_RATIO or extra > SUSPECT_SHARE_OF_TIME:
                    found.append(
                        f"There is much more {cause} activity in {label} than in {other}, so the model may "
                        "respond to that and not to thought. "
                        f"If that is not what you want, {mend} in every task."
                    )
                    break
        return found
