"""The end of `edge calibrate`: training on what was recorded, and putting the model to use."""

import contextlib
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from edge.base.cues import Cue
from edge.base.storage import PRIVATE_FILE_MODE
from edge.calibration import planning
from edge.calibration.feeds import Feed
from edge.calibration.session import Wearer, install_quick, other_wearer
from edge.cli.output import confirm, show, tell, telling_steps
from edge.config import Config
from edge.daemon.client import use_profile
from edge.daemon.settings import load_settings
from edge.errors import EdgeError
from edge.model.verdicts import UNUSABLE, explain
from edge.profiles.recentring import RECENTRED_AT
from edge.profiles.sitting import REPORT, Sitting, full_sittings, lessons

if TYPE_CHECKING:
    from training.train import Trained

_RECENTRE_AGAIN = "The new model lacks the last quick calibration. Run `edge calibrate --quick` again."


class Conclusion:
    def __init__(self, wearer: Wearer, *, as_json: bool, use: bool = True) -> None:
        self._wearer, self._profile, self._current = wearer, wearer.profile, wearer.model
        self._as_json, self._use = as_json, use
        self._feed = Feed()

    def conclude(self, sitting: Sitting, feed: Feed) -> None:
        """The wearer hears how it has ended, through `feed`."""
        self._feed = feed
        try:
            self._conclude(sitting)
        except EdgeError as error:
            self._end_cue(f"Not calibrated. {error}")
            raise

    def _end_cue(self, text: str) -> None:
        """The switch is on again from here, whatever this command still asks."""
        with contextlib.suppress(EdgeError):
            self._feed.cue(Cue("done", text))
        self._feed.close()
        self._feed = Feed()

    def _conclude(self, sitting: Sitting) -> None:
        plan = sitting.plan
        if plan.is_quick:
            self._adapt(sitting)
        elif plan.kind == "everyday":
            self.learn()
        else:
            earlier = [Sitting.load(sitting.folder.with_name(name)) for name in plan.adds_to]
            life = lessons(self._profile, plan.used_sites) if earlier else []
            self._train([*earlier, *life, sitting], plan.blocks, plan.used_sites, plan.recipe)

    def learn(self, *, with_practice: bool = False) -> None:
        """Train the current model's blocks again, with all that life has taught since."""
        own = planning.sittings_behind(self._profile, self._current)
        assert self._current is not None
        card = self._current.card
        life = lessons(self._profile, card.channels)
        if with_practice:
            done = [each for each in full_sittings(self._profile) if each.plan.kind == "practice"]
            fitting = [
                each for each in done if each.plan.has_sites(card.channels) and 1 not in each.missing()
            ]
            if not fitting or fitting[-1] in own:
                raise EdgeError(
                    f"Profile {self._profile.name} has no new practice. Run `edge practice` first."
                )
            life.append(fitting[-1])
        if not life:
            raise EdgeError(
                f"Profile {self._profile.name} has nothing to learn from yet. Mark a false activation as "
                "wrong, or run `edge calibrate --everyday`."
            )
        self._train([*own, *life], card.labels, card.channels, own[-1].plan.recipe)

    def _adapt(self, sitting: Sitting) -> None:
        model, lines = install_quick(self._wearer, sitting)
        self._show(model.card.validation, lines, None, is_installed=True)
        self._put_to_use()
        self._tell_next_step()

    def _train(
        self, sittings: Sequence[Sitting], labels: Sequence[str], sites: Sequence[str], recipe: str
    ) -> None:
        """The report goes beside the last of `sittings`, and marks that as finished."""
        from training.calibration import still_catches, train_sittings
        from training.reports.calibration import write_report

        tell("Training and validating ...")
        with telling_steps("training"):
            trained: Trained = train_sittings(sittings, labels, sites, recipe)
        tell("Writing the report ...")
        result, report = trained.model.card.validation, sittings[-1].folder / REPORT
        refusal = "The calibration is unusable" if result["verdict"] == UNUSABLE else None
        has_lessons = any(each.plan.kind != "cued" for each in sittings)
        if has_lessons and self._current and not still_catches(result, self._current.card.validation):
            refusal = "With these recordings the model would miss too many attempts"
        if not refusal:
            self._profile.install(trained.model)
        elif sittings[-1].plan.is_lesson and self._current:
            # Otherwise one bad lesson would spoil all later learning.
            for each in sittings:
                if (
                    each.plan.is_lesson
                    and each.folder.name not in self._current.card.validation["recordings"]
                ):
                    each.set_aside()
            refusal = "With the new recordings it would miss too many attempts. They are set aside"
        if not refusal and sittings[-1].plan.kind != "cued" and self._was_recentred:
            result = result | {"warnings": [*result["warnings"], _RECENTRE_AGAIN]}
        # Only now, so that after a full disk or a kill the same blocks train again.
        write_report(report, trained, subject=f"profile {self._profile.name}", mode=PRIVATE_FILE_MODE)
        self._show(result, explain(result), str(report), is_installed=not refusal)
        tell(f"Report: {report}")
        if refusal:
            raise EdgeError(f"{refusal}, so profile {self._profile.name} stays as it was.")
        self._put_to_use()
        if not result["everyday_seconds"]:
            tell(
                "To make false activations rarer, let it watch five minutes of your ordinary day: "
                f"`edge calibrate --everyday{self._wearer.options}`."
            )
        self._tell_next_step()

    @property
    def _was_recentred(self) -> bool:
        return self._current is not None and RECENTRED_AT in self._current.card.validation

    def _show(
        self, result: dict[str, Any], lines: list[str], report: str | None, *, is_installed: bool
    ) -> None:
        if self._as_json:
            path = str(self._profile.model_path) if is_installed else None
            print(json.dumps(result | {"profile": self._profile.name, "model": path, "report": report}))
        else:
            show(lines)

    def _put_to_use(self) -> None:
        config, profile = self._wearer.config, self._profile
        if config is None or not self._use:
            tell(f"Model: {profile.model_path}")
        else:
            self._take_over(config)
        self._end_cue("Calibrated.")
        if profile.earlier_paths():
            tell(f"`edge profile rollback '{profile.name}'` brings the earlier model back.")

    def _take_over(self, config: Config) -> None:
        """The switch may be someone else's, who relies on it."""
        name, in_use = self._profile.name, load_settings(config).profile
        if is_taken := other_wearer(config, name) is not None:
            self._end_cue("Calibrated.")
            if not confirm(
                f"The switch follows profile {in_use}. Change it to {name}?", default=False, unasked=True
            ):
                tell(f"The switch stays with profile {in_use}. `edge profile use '{name}'` changes it.")
                return
        tell(use_profile(config, name))
        if is_taken:
            tell(f"It followed profile {in_use} before: `edge profile use '{in_use}'` goes back.")
        elif not in_use:
            tell(f"It used {config.model.path} before: `touch {config.model.path}` and a restart go back.")

    def _tell_next_step(self) -> None:
        if self._wearer.config is None:
            tell(f"Next, see it at work: `edge run{self._wearer.options}`")
