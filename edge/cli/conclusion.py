"""The end of `edge calibrate`: training on what was recorded, and putting the model to use."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from edge.base.cues import Cue
from edge.base.storage import PRIVATE_FILE_MODE
from edge.calibration import planning
from edge.calibration.feeds import Feed
from edge.cli.output import tell
from edge.config import Config
from edge.daemon.client import use_profile
from edge.engine.adapt import adapt
from edge.errors import EdgeError
from edge.model import Model
from edge.model.verdicts import UNUSABLE, explain
from edge.profiles.profile import Profile
from edge.profiles.sitting import REPORT, Sitting, lessons

if TYPE_CHECKING:
    from training.train import Trained


class Conclusion:
    """`config` is None for a simulated wearer, whose model no daemon takes up by itself."""

    def __init__(
        self, config: Config | None, profile: Profile, current: Model | None, *, as_json: bool
    ) -> None:
        self._config, self._profile, self._current, self._as_json = config, profile, current, as_json

    def conclude(self, sitting: Sitting, feed: Feed) -> None:
        plan = sitting.plan
        if plan.is_quick:
            self._adapt(sitting)
        elif plan.kind == "everyday":
            self.learn()
        else:
            earlier = [Sitting.load(sitting.folder.with_name(name)) for name in plan.adds_to]
            life = lessons(self._profile, plan.sites) if earlier else []
            self._train([*earlier, *life, sitting], plan.blocks, plan.sites, plan.recipe)
        feed.cue(Cue("done", "Calibrated."))

    def learn(self) -> None:
        """Train the current model's blocks again, with all that life has taught since."""
        own = planning.sittings_behind(self._profile, self._current)
        assert self._current is not None
        card = self._current.card
        if not (life := lessons(self._profile, card.channels)):
            raise EdgeError(
                f"Profile {self._profile.name} has nothing to learn from yet. Mark a false activation as "
                "wrong, or run `edge calibrate --everyday`."
            )
        self._train([*own, *life], card.labels, card.channels, own[-1].plan.recipe)

    def _adapt(self, sitting: Sitting) -> None:
        plan = sitting.plan
        model = adapt(planning.model_to_adapt(self._current, plan.sites, plan.sites), sitting.read_blocks())
        self._profile.install(model)
        result = model.card.validation
        lines = ["The model is re-centred on today's rest.", *(f"Warning: {w}" for w in result["warnings"])]
        self._show(result, explain(result) if model.card.starter else lines, None, is_installed=True)
        self._put_to_use()

    def _train(
        self, sittings: Sequence[Sitting], labels: Sequence[str], sites: Sequence[str], recipe: str
    ) -> None:
        """The report goes beside the last of `sittings`, and marks that as finished."""
        from training.calibration import still_catches, train_sittings
        from training.reports.calibration import write_report

        tell("Training and validating ...")
        trained: Trained = train_sittings(sittings, labels, sites, recipe)
        result, report = trained.model.card.validation, sittings[-1].folder / REPORT
        refusal = "The calibration is unusable" if result["verdict"] == UNUSABLE else None
        has_lessons = any(each.plan.is_lesson for each in sittings)
        if has_lessons and self._current and not still_catches(result, self._current.card.validation):
            refusal = "What it was to ignore is so like the task that it would miss the task"
        if not refusal:
            self._profile.install(trained.model)
        write_report(report, trained, mode=PRIVATE_FILE_MODE)
        self._show(result, explain(result), str(report), is_installed=not refusal)
        tell(f"Report: {report}")
        if refusal:
            raise EdgeError(f"{refusal}, so profile {self._profile.name} stays as it was.")
        self._put_to_use()
        if not result["everyday_seconds"]:
            simulate = " --simulate" * (self._config is None)
            tell(
                "To make false activations rarer, let it watch five minutes of your ordinary day: "
                f"`edge calibrate --everyday --profile '{self._profile.name}'{simulate}`."
            )

    def _show(
        self, result: dict[str, Any], lines: list[str], report: str | None, *, is_installed: bool
    ) -> None:
        if self._as_json:
            path = str(self._profile.model_path) if is_installed else None
            print(json.dumps(result | {"profile": self._profile.name, "model": path, "report": report}))
        else:
            print("\n".join(lines))

    def _put_to_use(self) -> None:
        profile = self._profile
        tell(use_profile(self._config, profile.name) if self._config else f"Model: {profile.model_path}")
        if profile.earlier_paths():
            tell(f"`edge profile rollback '{profile.name}'` brings the earlier model back.")
