"""The report of `edge evaluate`."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from edge.base.sites import position
from training.evaluation import tables
from training.evaluation.analyses import GRID_C, GRID_GAMMA
from training.evaluation.run import T_TEST
from training.reports.page import COLOURS, Page, heat_map, new_figure

Rows = list[dict[str, Any]]
_TERMS = {
    "Recipe": "The method that turns the signal into a state.",
    "Protocol": "What was kept out of training to test on: blocks, the later half, days or people.",
    "Accuracy": "The share of frames, four a second, that were right. Each label weighs the same.",
    "Control": "The same test on rest against later rest. Drift alone gives this much.",
}


def write_report(path: Path, evaluation: dict[str, Any]) -> None:
    page, count = Page("Evaluation report"), len(evaluation["people"])
    page.text(f"{count} {'people' if count > 1 else 'person'}, on {', '.join(evaluation['channels'])}.")
    page.text(", ".join(map(str, evaluation["people"])))
    for note in evaluation["notes"]:
        page.text(note, "weak")
    page.table(tables.results_table(evaluation["results"]))
    page.text(tables.CONTROL_NOTE)
    page.plot(_people(evaluation["results"]), "Each person's accuracy beside their control")
    for analysis in evaluation["analyses"]:
        title, table = tables.analysis_table(analysis)
        name, rows = analysis["analysis"], analysis["rows"]
        page.heading(title)
        if name == "channels" and any(position(row["setting"]) for row in rows):
            page.plot(_scalp(rows), "Accuracy of each site, on the head seen from above")
        if name != T_TEST:
            page.plot(
                _grid(rows) if name == "grid" else _curve(rows, name in ("pca", "channel_count")), title
            )
        if name == T_TEST:
            page.table(table)
    page.terms(_TERMS)
    page.save(path)


def _people(results: Rows) -> Figure:
    figure = new_figure(9, 1.2 + 0.55 * len(results))
    axes = figure.subplots()
    for key, shift, colour in (("balanced_accuracy", -0.15, COLOURS[0]), ("control", 0.15, COLOURS[-1])):
        points = [
            (p[key], n + shift) for n, r in enumerate(results) for p in r["by_person"] if p[key] is not None
        ]
        axes.scatter(*np.reshape(points, (-1, 2)).T, color=colour, alpha=0.55, label=key.replace("_", " "))
    axes.axvline(0.5, color="grey", linewidth=0.6, linestyle=":")
    axes.set_yticks(range(len(results)), [f"{r['recipe']}, {r['protocol']}" for r in results])
    axes.set(ylim=(len(results) - 0.5, -0.5), xlabel="a dot for each person")
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def _curve(rows: Rows, is_ordered: bool) -> Figure:
    figure = new_figure(min(3 + 1.1 * len(rows), 9), 2.8)
    axes, places = figure.subplots(), range(len(rows))
    axes.plot(places, [row["mean"] for row in rows], "o-" if is_ordered else "o", color=COLOURS[0])
    for place, row in enumerate(rows):
        low, high = row["interval"] or (row["mean"],) * 2
        axes.vlines(place, low, high, color=COLOURS[0], alpha=0.5)
        axes.annotate(
            f"{row['mean']:.2f}", (place, high), (0, 5), textcoords="offset points", ha="center", size=8
        )
    names = [row["setting"] for row in rows]
    axes.set_xticks(places, names, rotation=30 if len("".join(names)) > 70 else 0)
    axes.set(ylabel="balanced accuracy", xlim=(-0.5, len(rows) - 0.5))
    axes.margins(y=0.2)
    return figure


def _grid(rows: Rows) -> Figure:
    figure = new_figure(6, 3.6)
    axes = figure.subplots()
    cells = np.reshape([row["mean"] for row in rows], (len(GRID_C), -1))
    heat_map(axes, cells, [f"{c:g}" for c in GRID_C], [f"{g:.3g}" for g in GRID_GAMMA], lowest=0.5)
    axes.set(xlabel="gamma, over the input's total variance", ylabel="C")
    return figure


def _scalp(rows: Rows) -> Figure:
    figure = new_figure(5.6, 4.6)
    axes = figure.subplots()
    placed = [(*place, row["mean"], row["setting"]) for row in rows if (place := position(row["setting"]))]
    axes.add_patch(Circle((0, 0), 1, fill=False))
    axes.plot([-0.1, 0, 0.1], [0.995, 1.12, 0.995], color="black", linewidth=1)
    xs, ys, means, _ = zip(*placed, strict=True)
    dots = axes.scatter(xs, ys, 750, means, cmap="YlGnBu", edgecolors="grey")
    for x, y, mean, site in placed:
        axes.text(
            x,
            y,
            site,
            ha="center",
            va="center",
            color="white" if mean > 0.45 * min(means) + 0.55 * max(means) else "black",
        )
    axes.set(aspect="equal", xlim=(-1.15, 1.15), ylim=(-1.15, 1.15))
    axes.set_axis_off()
    figure.colorbar(dots, label="balanced accuracy", shrink=0.7)
    return figure
