"""What the page can start, one at a time: each is the commands' own code, run from a thread."""

import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from edge.base.arrays import Chunk
from edge.base.cues import Cue
from edge.base.schema import require
from edge.base.states import REST
from edge.calibration import practice, session
from edge.calibration.feedback import TargetScore
from edge.calibration.feeds import DaemonFeed
from edge.calibration.planning import Wish
from edge.config import Config
from edge.daemon.client import connect, use_profile
from edge.errors import EdgeError, explain_error
from edge.model.verdicts import explain
from edge.profiles.sitting import unfinished_sitting
from edge.web.activity import ENDED, Activity
from edge.web.trainer import train
from edge.web.watch import NOT_RUNNING, DaemonWatch
from edge.web.wording import for_the_page

LOCKED_CONTACT_SECONDS = 20.0
# Shown on another day, "Finished" would pass for that day's calibration.
OUTCOME_SECONDS = 1800.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Order:
    """What a page asks for. Without a profile, it is the one in use."""

    kind: Literal["tasks", "quick", "everyday", "resume", "learn", "learn_practice", "practice", "feedback"]
    profile: str = ""
    tasks: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()
    add: bool = False
    rounds: int = Wish.rounds
    block_seconds: float = Wish.block_seconds
    minutes: int = Wish.minutes
    attempts: int = 6
    label: str = REST
    target: float = 0.7

    def __post_init__(self) -> None:
        limits = {"rounds": (3, 20), "block_seconds": (12, 300), "minutes": (1, 60), "attempts": (1, 40)}
        for name, (least, most) in (limits | {"target": (0, 1)}).items():
            require(least <= getattr(self, name) <= most, f"{name} must be {least} to {most}.")

    @property
    def wish(self) -> Wish:
        kind = (
            "tasks" if self.kind == "resume" else "everyday" if self.kind.startswith("learn") else self.kind
        )
        tasks = ",".join(self.tasks) or None
        return Wish(
            kind, tasks, self.sites, None, self.rounds, self.block_seconds, self.add, minutes=self.minutes
        )


class PageFeed(DaemonFeed):
    """It ends when the activity is to, and has the page speak its cues."""

    def __init__(self, config: Config, activity: Activity) -> None:
        if (client := connect(config)) is None:
            raise EdgeError(NOT_RUNNING)
        super().__init__(client, calibrating=True)
        self._activity = activity
        self.has_one_cue = False

    def read(self) -> list[Chunk]:
        self._activity.check()
        return super().read()

    def cue(self, cue: Cue) -> None:
        super().cue(cue)
        if cue.phase == "ready":
            # Nothing is left on the screen to be read during a block.
            self._activity.show(notes=[])
        if self.has_one_cue:
            # There is nothing to follow, so the phone may lock. Only bad contact needs someone to look.
            self._activity.attend()
            self._activity.patience_seconds = LOCKED_CONTACT_SECONDS if cue.phase == "contact" else math.inf
        # A calibration's block is silent, or the model could learn to tell the words apart.
        if cue.phase in ("contact", "ready") or (
            cue.phase == "block" and self._activity.state["kind"] == "practice"
        ):
            # A rest cue follows "Missed." at once, and must not cut it off.
            is_rest = cue.phase == "block" and cue.task == REST
            self._activity.speak(cue.text, is_urgent=cue.phase != "contact" and not is_rest)


class Sittings:
    def __init__(
        self, config_path: Path, config: Config, watch: DaemonWatch, on_change: Callable[[], None]
    ) -> None:
        self._config_path, self._config, self._watch, self._on_change = config_path, config, watch, on_change
        # The one that is going on, or the last one until its outcome is put away.
        self.activity: Activity | None = None
        self._thread: threading.Thread | None = None

    def shown(self) -> dict[str, Any] | None:
        state = self.activity.state if self.activity else {}
        is_old = time.time() - state.get("ended_ts", math.inf) > OUTCOME_SECONDS
        return state if state and not is_old else None

    def require_idle(self) -> None:
        if self.activity and not self.activity.has_ended:
            raise EdgeError("A calibration or a practice is going on. Wait for it to end, or stop it.")

    def start(self, order: Order) -> None:
        self.require_idle()
        self.activity = Activity(order.kind, self._on_change)
        self._thread = threading.Thread(target=self._run, args=(order, self.activity), daemon=True)
        self._thread.start()
        self._on_change()

    def put_away(self) -> None:
        self.require_idle()
        self.activity = None
        self._on_change()

    def close(self) -> None:
        if self.activity and self._thread:
            self.activity.stop()
            self._thread.join(5)

    def _run(self, order: Order, activity: Activity) -> None:
        outcome: dict[str, Any] = {}
        with contextlib.ExitStack() as stack:
            feed = None
            try:
                wearer = session.find_wearer(
                    self._config_path, order.profile or None, order.wish, activity.say
                )
                activity.show(profile=wearer.profile.name)
                if order.kind.startswith("learn"):
                    mode = "--practice" if order.kind == "learn_practice" else "--learn"
                    outcome = self._train(order, wearer, activity, mode, activity.check)
                else:
                    feed = stack.enter_context(contextlib.closing(PageFeed(self._config, activity)))
                    work = {"practice": self._practise, "feedback": self._give_feedback}.get(
                        order.kind, self._calibrate
                    )
                    outcome = work(order, wearer, activity, feed)
            except (EdgeError, OSError) as error:
                outcome = {"error": explain_error(error)}
            except Exception:
                # Whatever it was, the switch has to be on again and the page has to say so.
                log.exception("The %s failed.", order.kind)
                outcome = {"error": "It failed unexpectedly. The log of `edge web` says how."}
            lines = [*map(for_the_page, outcome.get("lines", ()))]
            failure = for_the_page(outcome.get("error") or "")
            if feed:
                with contextlib.suppress(EdgeError):
                    feed.cue(Cue("done", failure or lines[0]))
        activity.speak(f"It is over. {failure or lines[0]}", is_urgent=True)
        activity.show(**outcome | {"phase": ENDED, "lines": lines, "error": failure, "ended_ts": time.time()})

    def _calibrate(
        self, order: Order, wearer: session.Wearer, activity: Activity, feed: PageFeed
    ) -> dict[str, Any]:
        if order.kind != "resume":
            sitting = session.begin(feed, activity, wearer, order.wish)
        elif (unfinished := unfinished_sitting(wearer.profile)) is None:
            raise EdgeError(f"Profile {wearer.profile.name} has no unfinished calibration. Start a new one.")
        else:
            sitting = unfinished
        activity.show(can_resume=not sitting.plan.is_quick)
        feed.has_one_cue = sitting.plan.is_quick or sitting.plan.kind == "everyday"
        if sitting.missing():
            sitting = session.sit(feed, activity, wearer.profile, sitting)
        feed.rest()
        if not sitting.plan.is_quick:
            # Reading the feed shows when it has been cancelled from elsewhere.
            return self._train(order, wearer, activity, "--resume", feed.read)
        activity.show(phase="training", line="Working it out ...")
        return {"lines": session.install_quick(wearer, sitting)[1]} | self._put_to_use(wearer)

    def _train(
        self, order: Order, wearer: session.Wearer, activity: Activity, mode: str, check: Callable[[], object]
    ) -> dict[str, Any]:
        activity.patience_seconds = math.inf
        named = [f"--profile={order.profile}"] * bool(order.profile)
        result, refusal = train([mode, *named, f"--config={self._config_path}"], activity, check)
        activity.show(can_resume=False)
        outcome = {
            "lines": explain(result),
            "verdict": result["verdict"],
            "error": refusal,
            "has_report": True,
        }
        if refusal:
            return outcome
        return outcome | {"offers_everyday": not result["everyday_seconds"]} | self._put_to_use(wearer)

    def _put_to_use(self, wearer: session.Wearer) -> dict[str, Any]:
        """Someone else's switch is not taken over; the page offers that."""
        if (other := session.other_wearer(self._config, wearer.profile.name)) is None:
            use_profile(self._config, wearer.profile.name)
        return {"switch_follows": other}

    def _practise(
        self, order: Order, wearer: session.Wearer, activity: Activity, feed: PageFeed
    ) -> dict[str, Any]:
        model, sensitivity = wearer.model, wearer.sensitivity
        sitting = practice.begin_practice(
            feed, activity, wearer.profile, model, order.attempts, simulated=wearer.is_simulated
        )
        assert model is not None
        cut_short = []
        try:
            practice.Practice(feed, activity, sitting).practise(model, sensitivity)
            feed.rest()
        except EdgeError as error:
            cut_short.append(str(error))
        activity.show(phase="training", line="Replaying it at each sensitivity ...")
        try:
            result = practice.review(sitting, model, sensitivity)
        except EdgeError as error:
            raise EdgeError(" ".join([*cut_short, str(error)])) from None
        return {"lines": practice.explain_practice(result) + cut_short, "practice": result.as_json()}

    def _give_feedback(
        self, order: Order, wearer: session.Wearer, activity: Activity, feed: PageFeed
    ) -> dict[str, Any]:
        """It counts as a calibration, so that working at the task fires nothing."""
        if wearer.model is None or order.label not in wearer.model.card.labels:
            raise EdgeError(f"The model in use has no label {order.label!r}. Run `edge calibrate`.")
        feed.rest()
        score, seconds = TargetScore(order.target), 60 * order.minutes
        began_at = counted_at = time.monotonic()
        activity.show(label=order.label, target=order.target)
        title = f"Hold {order.label} above {order.target:.0%}"
        try:
            while (spent := time.monotonic() - began_at) < seconds:
                feed.read()
                for moment, levels in self._watch.levels_since(counted_at):
                    score.add(levels.get(order.label, 0.0), moment)
                    counted_at = moment
                activity.show_clock("feedback", title, str(score), seconds - spent, spent / seconds)
        except EdgeError as error:
            return {"lines": [f"{score}.", str(error)]}
        return {"lines": [f"{score}."]}
