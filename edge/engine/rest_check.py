"""Whether a minute can stand for rest. Re-centred on the task itself, the switch would never fire."""

import numpy as np

from edge import messages
from edge.base.arrays import Array
from edge.base.states import REST
from edge.errors import EdgeError
from edge.model import Model

# In steps from the calibration's rest (0) to its task (1). Nine in ten real minutes of rest stay below
# the first. A minute that the model in force already takes for the task is held to the second.
TASK_LIKE_STEPS, SUSPECT_STEPS, IN_FORCE_TASK_STEPS = 0.35, 0.15, 0.6
# Between the minute's quarters. Rest seldom varies by 0.45, and half a minute of a task by over 0.8.
UNSTEADY_STEPS = 0.7


def _steps(model: Model, task: str, features: Array) -> Array:
    card = model.card
    rest, own = card.labels.index(REST), card.labels.index(task)

    def log_odds(rows: Array) -> Array:
        share = model.probabilities(rows).astype(float)[:, own]
        return np.log((share + 1e-9) / (1 - share + 1e-6))

    levels = card.thresholds[task].levels
    low, high = (levels.rest, levels.task) if levels else log_odds(np.array(card.familiar.means)[[rest, own]])
    return (log_odds(features) - low) / max(high - low, 1.0)


def check_rest(model: Model, regained: Array, as_in_force: Array) -> None:
    """Both are the minute's features: with the gains that it gives, and as the model sees them now.

    New gains hide a part of any task, and old ones show a task where only the electrodes have changed.
    """
    for task in model.card.thresholds:
        steps = _steps(model, task, regained)
        if np.ptp([part.mean() for part in np.array_split(steps, 4)]) > UNSTEADY_STEPS:
            raise EdgeError(
                "The minute of rest was not steady, so the model stays as it was. "
                "Sit still with your eyes open, think of nothing special, and try again."
            )
        is_taken_for_task = _steps(model, task, as_in_force).mean() > IN_FORCE_TASK_STEPS
        if steps.mean() > (SUSPECT_STEPS if is_taken_for_task else TASK_LIKE_STEPS):
            raise EdgeError(messages.RestLikeTask(task))
