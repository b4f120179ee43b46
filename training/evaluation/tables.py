"""An evaluation as tables, for the terminal and the report alike. The first row holds the headings."""

from typing import Any

from training.evaluation.analyses import ACCURACY_ANALYSES, GRID_C, GRID_GAMMA
from training.evaluation.run import T_TEST

Table = list[tuple[object, ...]]

CONTROL_NOTE = (
    "The control is rest against other rest under the same protocol. "
    "What it gains over 0.50 is drift, and not the task. Brackets hold 95% intervals over people."
)


def estimate(figure: dict[str, Any]) -> str:
    if figure["mean"] is None:
        return "-"
    return f"{figure['mean']:.2f}" + (
        " [{:.2f}, {:.2f}]".format(*figure["interval"]) if figure["interval"] else ""
    )


def results_table(results: list[dict[str, Any]]) -> Table:
    rows: Table = [
        (
            "recipe",
            "protocol",
            "people",
            "accuracy",
            "AUC",
            "control",
            "caught",
            "delay",
            "false/h",
            "rest, h",
        )
    ]
    for result in results:
        delay, false = result["median_delay_seconds"], result["false_activations_per_hour"]
        rows.append(
            (
                *(result[key] for key in ("recipe", "protocol", "people")),
                *(estimate(result[key]) for key in ("balanced_accuracy", "auc", "control")),
                f"{result['hit_rate']:.0%}",
                "-" if delay is None else f"{delay:g} s",
                "-" if false is None else f"{false:g}",
                f"{result['rest_hours']:g}",
            )
        )
    return rows


def analysis_table(analysis: dict[str, Any]) -> tuple[str, Table]:
    """With its title."""
    name, rows = analysis["analysis"], analysis["rows"]
    subject = "Paired t-tests over people" if name == T_TEST else ACCURACY_ANALYSES[name][1]
    title = f"{analysis['recipe']}: {subject}"
    if name == T_TEST:
        numbers = ("rest", "during", "t", "p", "p_holm")
        lines = [(row["task"], row["feature"], *(f"{row[key]:.3g}" for key in numbers)) for row in rows]
        return title, [("task", "feature", "at rest", "in task", "t", "p", "p (Holm)"), *lines]
    if name == "grid":
        cells = iter(rows)
        lines = [(f"{c:g}", *(f"{next(cells)['mean']:.2f}" for _ in GRID_GAMMA)) for c in GRID_C]
        return title, [("C \\ gamma", *(f"{gamma:g}" for gamma in GRID_GAMMA)), *lines]
    return title, [("", "accuracy"), *((row["setting"], estimate(row)) for row in rows)]
