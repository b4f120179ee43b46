"""Training on a sitting of `edge calibrate`."""

from edge.base.blocks import Block
from edge.base.storage import PRIVATE_FILE_MODE
from edge.model import Model
from edge.model.verdicts import GOOD, RANK, best_pair
from edge.profiles.sitting import REPORT, Sitting
from training.auto import train_named
from training.reports.calibration import write_report


def gather_blocks(sitting: Sitting) -> list[Block]:
    """Its blocks, after those of the same tasks from the sittings that it adds to."""
    plan = sitting.plan
    sittings = [*(Sitting.load(sitting.folder.with_name(name)) for name in plan.adds_to), sitting]
    return [
        block.only(plan.sites)
        for each in sittings
        for block in each.read_blocks()
        if block.label in plan.blocks
    ]


def train_sitting(sitting: Sitting) -> Model:
    """Where the best pair of tasks gets a better verdict than all of them, the model has only that pair."""
    plan, blocks = sitting.plan, gather_blocks(sitting)
    trained = train_named(blocks, plan.recipe)
    result = trained.model.card.validation
    if result["verdict"] != GOOD and (pair := best_pair(result)):
        narrowed = train_named([block for block in blocks if block.label in pair], plan.recipe)
        paired = narrowed.model.card.validation
        if RANK.index(paired["verdict"]) > RANK.index(result["verdict"]):
            paired["pairs"] = result["pairs"]
            paired["warnings"].append(
                f"All tasks together were {result['verdict']}, so the model has only {' and '.join(pair)}. "
                "As the best of several pairs, its figures are a little flattering."
            )
            trained, result = narrowed, paired
    result["recordings"] = [*plan.adds_to, sitting.folder.name]
    if plan.simulated:
        result["warnings"].append("The wearer was simulated, so these figures say nothing about people.")
    write_report(sitting.folder / REPORT, trained, mode=PRIVATE_FILE_MODE)
    return trained.model
