"""Taking the wearer through a sitting. Time is counted in samples, so any speed of feed will do."""

import math
from collections.abc import Iterator
from random import Random

from edge.base.arrays import Chunk
from edge.base.cues import Cue
from edge.base.sites import pick
from edge.base.states import UNCERTAIN
from edge.base.storage import sync_folder
from edge.calibration.feeds import Feed, await_headset
from edge.calibration.screen import Screen
from edge.calibration.tasks import prompt
from edge.dsp.filters import Coefficients
from edge.engine.block_frames import frame_block
from edge.engine.contact_meter import ContactMeter
from edge.engine.gaps import MAX_LOST_SHARE
from edge.errors import EdgeError
from edge.profiles.sitting import Sitting
from edge.quality import ADVICE, GOOD, LOST_SAMPLES
from edge.recipes.recipe import DEFAULT_RECIPE, load_recipe
from edge.sources.files.bdf_writer import BdfWriter
from edge.sources.stream import StreamInfo

READY_SECONDS = 5.0
GOOD_CONTACT_SECONDS = 4.0
CONTACT_PATIENCE_SECONDS = 300.0
MAX_TRIES = 3
MIN_USABLE_SHARE = 0.5


class _DropoutError(Exception):
    pass


class Guide:
    def __init__(self, feed: Feed, screen: Screen, sitting: Sitting) -> None:
        self._feed, self._screen, self._sitting, self._plan = feed, screen, sitting, sitting.plan
        self._random = Random()

    def run(self) -> None:
        """Record every block that is still missing."""
        is_checked = False
        for index in self._sitting.missing():
            for tries_left in reversed(range(MAX_TRIES)):
                try:
                    if not is_checked:
                        self._check_contact()
                    problem = self._record(index)
                except _DropoutError:
                    problem = "the headset dropped out"
                is_checked = problem is None
                if is_checked:
                    break
                if not tries_left:
                    raise EdgeError(f"Block {index + 1} was spoiled {MAX_TRIES} times: {problem}.")
                self._screen.say(f"Block {index + 1} will be repeated: {problem}.")
        self._feed.cue(Cue("done", "That was the last block."))

    def _take(self, seconds: float) -> Iterator[tuple[Chunk, float]]:
        """Chunks of the plan's sites, each with the seconds that are left after it."""
        left = round(seconds * self._info.rate_hz)
        while left > 0:
            for samples, lost_samples in self._feed.read():
                if left > 0:
                    chunk = Chunk(samples[self._rows, :left], lost_samples)
                    left -= chunk.samples.shape[1] + lost_samples
                    yield chunk, max(left, 0) / self._info.rate_hz
            if self._feed.info is None:
                raise _DropoutError

    def _check_contact(self) -> None:
        info = await_headset(self._feed, lambda note: self._screen.show_contact({}, note))
        self._rows = pick(self._plan.sites, info.sites, "The headset")
        self._info = StreamInfo(info.rate_hz, self._plan.sites, info.limits_uv)
        meter = ContactMeter(self._plan.sites, info.rate_hz, limits_uv=info.limits_uv)
        note = "Sit still. It starts when every site is good."
        self._feed.cue(Cue("contact", note))
        good_seconds, is_troubled, causes = 0.0, False, {}
        for chunk, _ in self._take(CONTACT_PATIENCE_SECONDS):
            for frame in meter.push(*chunk)[-1:]:
                is_troubled, causes = frame.state != UNCERTAIN, frame.causes
            contact = meter.contact | causes
            is_good = set(contact.values()) == {GOOD} and not is_troubled
            good_seconds = good_seconds + chunk.samples.shape[1] / info.rate_hz if is_good else 0.0
            self._screen.show_contact(contact, note)
            if good_seconds >= GOOD_CONTACT_SECONDS:
                return
        faults = "; ".join(f"{site}: {ADVICE[word]}" for site, word in contact.items() if word != GOOD)
        raise EdgeError(f"The contact did not stay good. {faults or 'Sit still, and fix the cables'}.")

    def _record(self, index: int) -> str | None:
        """What spoiled the block; None once it is safely stored."""
        plan, screen, task = self._plan, self._screen, self._plan.blocks[index]
        instruction, reminder = prompt(task, plan.blocks[:index].count(task), self._random)
        title = f"Block {index + 1} of {len(plan.blocks)}"
        self._feed.cue(Cue("ready", instruction, task, READY_SECONDS))
        for _, left in self._take(READY_SECONDS):
            screen.show_ready(title, instruction, math.ceil(left), index / len(plan.blocks))
        part = self._sitting.block_path(index).with_suffix(".part")
        part.unlink(missing_ok=True)
        self._feed.cue(Cue("block", reminder, task, plan.block_seconds))
        screen.bell()
        lost_samples = 0
        try:
            with BdfWriter(part, self._info) as writer:
                writer.mark("BAD_settling", 0, plan.settle_seconds)
                writer.mark(task, plan.settle_seconds, plan.block_seconds - plan.settle_seconds)
                for chunk, left in self._take(plan.block_seconds):
                    writer.write(chunk)
                    lost_samples += chunk.lost_samples
                    done = (index + 1 - left / plan.block_seconds) / len(plan.blocks)
                    screen.show_block(title, reminder, math.ceil(left), done)
        finally:
            screen.bell()
        recipe = load_recipe(DEFAULT_RECIPE)
        frames = frame_block(self._sitting.read_block(index, part), recipe, Coefficients())
        expected_seconds = plan.block_seconds - plan.settle_seconds - recipe.window_seconds
        if len(frames.times) * recipe.hop_seconds < MIN_USABLE_SHARE * expected_seconds:
            # A gap at either end of the block leaves no trace in its frames.
            is_radio = lost_samples > MAX_LOST_SHARE * plan.block_seconds * self._info.rate_hz
            return ADVICE[LOST_SAMPLES] if is_radio else frames.explain_loss()
        part.replace(self._sitting.block_path(index))
        sync_folder(self._sitting.folder)
        return None
