"""`methods.py EEGMAT_FOLDER PAGE` rebuilds the two measured tables of docs/methods.md."""

import re
import sys
import tempfile
from pathlib import Path

import common

from edge.admin.bench import time_frames
from edge.recipes.recipe import load_recipe, recipe_names
from training import eegmat
from training.evaluation.people import EEGMAT_SITES, from_eegmat, scalp_sites
from training.evaluation.run import Evaluation
from training.evaluation.tables import estimate

OWN_SITES = {
    "chai": ("Fp1", "Fp2"),
    "chai_svm": ("Fp1", "Fp2"),
    "bojorges": ("F7", "F3", "Fz", "F4", "F8", "C3", "Cz", "C4"),
}
PUBLISHED = {
    "wang": "0.97 on four sites",
    "rahman": "0.87 to 0.93, by pair of tasks",
    "bojorges": "AUC 0.85 to 0.87; 0.7 across days",
    "chai": "0.71, arithmetic against rest",
    "devi": "no classifier",
}
PUBLISHED_P = {"mobility": (0.0311, 0.0148, 0.0227), "complexity": (0.0247, 0.0231, 0.0265)}
GAMMA_TO_45 = (
    'base = "devi"\ntop_hz = 45\nbank = [{ kind = "chebyshev", low_hz = 30, high_hz = 45, order = 6 }]\n'
)
folder, page = map(Path, sys.argv[1:])


def evaluate(sites: tuple[str, ...], recipe: str, analyses: list[str]) -> dict:
    print(recipe, flush=True)
    return Evaluation(from_eegmat(folder, sites), lambda *_: None).run([recipe], ["blocked"], analyses)


def recipe_row(name: str) -> list[str]:
    sites = OWN_SITES.get(name, EEGMAT_SITES)
    (result,) = evaluate(sites, name, [])["results"]
    ms = time_frames(common.simulated_model(name, sites), common.RATE_HZ)
    return [
        f"`{name}`",
        str(len(sites)),
        estimate(result["balanced_accuracy"]),
        *(f"{result[key]['mean']:.2f}" for key in ("auc", "control")),
        f"{result['hit_rate']:.0%}",
        f"{result['false_activations_per_hour']:g}",
        f"{ms['median']:.1f}",
        PUBLISHED.get(name, ""),
    ]


def hjorth_rows(recipe: str) -> list[list[str]]:
    rows = evaluate(scalp_sites(eegmat.find_people(folder)[0]), recipe, ["t_test"])["analyses"][0]["rows"]
    return [
        [row["feature"].removeprefix("hjorth "), f"{row['t']:+.1f}", f"{row['p']:.2g}", f"{published:g}"]
        for measure, values in PUBLISHED_P.items()
        for row, published in zip(
            [r for r in rows if measure in r["feature"]][::-1], values[::-1], strict=False
        )
    ]


common.replace_table(
    page,
    [
        "recipe",
        "sites",
        "accuracy",
        "AUC",
        "control",
        "caught",
        "false an hour",
        "frame, ms",
        "the paper's figure",
    ],
    # The onset decision counts its attempts in another way, so its row could not be compared.
    [recipe_row(name) for name in recipe_names() if load_recipe(name).decision == "level"],
)
with tempfile.NamedTemporaryFile("w", suffix=".toml") as narrow:
    print(GAMMA_TO_45, file=narrow, flush=True)
    found = hjorth_rows("devi") + [[*row[:3], ""] for row in hjorth_rows(narrow.name)]
found.sort(key=lambda row: (row[0].startswith("c"), [int(hz) for hz in re.findall(r"\d+", row[0])]))
common.replace_table(page, ["Hjorth parameter", "t", "p", "the paper's p"], found)
