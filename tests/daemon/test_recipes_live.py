import pytest
from support.broker import wait_until
from support.signals import FOUR, TASKS

from edge.recipes.recipe import recipe_names
from edge.sources.simulated.wearer import Wearer
from training.auto import train_named


@pytest.mark.parametrize("name", recipe_names())
def test_every_recipe_runs_in_the_daemon(rig, name):
    train_named(Wearer(FOUR, 250, seed=3).blocks(TASKS * 3, 20), name).model.save(rig.model_path)
    rig.wearer.blinks_per_minute = 0
    subscriber = rig.bring_up(speed=4)
    rig.wearer.task = "arithmetic"
    subscriber.expect("event", event_type="arithmetic")
    wait_until(lambda: subscriber.payloads("level")[-1]["arithmetic"] > 0.5)
