"""A validation result in plain words."""

import re
from typing import Any

from edge.base.states import REST

GOOD, WEAK, UNUSABLE, UNVERIFIED = "good", "weak", "unusable", "unverified"
RANK = (UNUSABLE, UNVERIFIED, WEAK, GOOD)
MIN_BLOCKS = 3

_MEANING = {
    GOOD: "the tasks can be told apart, and not by luck",
    WEAK: "there is a difference, but expect misses and false activations",
    UNUSABLE: "the tasks cannot be told apart reliably",
    UNVERIFIED: "it may work, but these recordings cannot prove it",
}
_NEXT = {
    GOOD: "Use it for an hour before you tie anything to it. Lower the sensitivity if it fires by mistake.",
    WEAK: "Record more blocks (`edge calibrate --add`), work harder at the task, or try another one.",
    UNUSABLE: "Check the electrodes, then try tasks that differ more. Eyes closed is the easiest.",
    UNVERIFIED: f"Record {MIN_BLOCKS + 1} blocks of each task in turn; `edge calibrate` does that.",
}
_AFTER_EYES = (
    "Closed eyes show best at the back of the head and behind the ears. Wet those electrodes and press them "
    "on, and try again when you are wide awake. In some people they hardly show; then try arithmetic."
)


def best_pair(result: dict[str, Any]) -> list[str] | None:
    """The best usable pair of labels; one with rest where there is one, since a switch needs an off."""
    usable = [pair["labels"] for pair in result.get("pairs", ()) if pair["verdict"] != UNUSABLE]
    return next((labels for labels in usable if REST in labels), next(iter(usable), None))


def explain(result: dict[str, Any]) -> list[str]:
    """The lines that `edge train`, `edge calibrate` and the report show."""
    verdict = result["verdict"]
    lines = [f"Verdict: {verdict}: {_MEANING[verdict]}."]
    if dropped := result.get("dropped"):
        kept = ", ".join(result["labels"])
        lines.append(f"Dropped: {', '.join(dropped)}, which could not be told from the others. Kept: {kept}.")
    if "balanced_accuracy" in result:
        line = f"Tested on {result['protocol']}, it was right {result['balanced_accuracy']:.0%} of the time"
        line += f" (guessing: {1 / len(result['labels']):.0%})."
        if result.get("chance_probability"):
            line += f" Luck does as well in {result['chance_probability']:.0%} of tries."
        delay = result["median_delay_seconds"]
        caught = f"It caught {result['hit_rate']:.0%} of {result['attempts']} attempts"
        lines += [
            line,
            f"{caught}, typically after {delay:g} s." if delay else f"{caught}.",
            _false_line(result),
        ]
    if mistakes := result.get("mistakes"):
        lines.append(f"Activations marked wrong that it has learned from: {mistakes}.")
    if "chosen" in result:
        lines.append(
            f"Recipe {result['chosen']} was chosen from {', '.join(result['candidates'])}. "
            "The figures are those of choosing anew for each held-out part."
        )
    for pair in result.get("pairs", ()):
        lines.append(
            f"  {' against '.join(pair['labels'])}: {pair['verdict']}, {pair['balanced_accuracy']:.0%}"
        )
    if not dropped and (best := best_pair(result)):
        lines.append(f"Recommended pair: {' and '.join(best)}.")
    if when := result.get("recentred_at"):
        lines.append(f"Re-centred by a quick calibration on {when[:16].replace('T', ' at ')}.")
    has_tried_eyes = any(re.search(r"eye|closed", label, re.I) for label in result.get("labels", ()))
    advice = _AFTER_EYES if verdict == UNUSABLE and has_tried_eyes else _NEXT[verdict]
    return [*lines, *(f"Warning: {text}" for text in result["warnings"]), f"Next: {advice}"]


def _false_line(result: dict[str, Any]) -> str:
    count, seconds = result["false_activations"], result["rest_seconds"]
    if not seconds:
        return (
            f"False activations: {count}. No rest was recorded, so idle time will count as one of the tasks."
        )
    watched = f"{seconds} s of rest"
    if result.get("everyday_seconds"):
        watched = f"{seconds / 60:.0f} min of rest and everyday life"
    if count:
        return f"False activations: {count} in {watched}, about {3600 * count / seconds:.0f} an hour."
    # With no event seen, the 95% upper bound of a rate is three over the time watched.
    return f"False activations: none, but {watched} cannot rule out {3 * 3600 / seconds:.0f} an hour."
