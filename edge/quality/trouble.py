"""When bad ticks have lasted long enough to be a state."""

from collections import deque
from collections.abc import Sequence

from edge.base.states import NOT_WORN, POOR_SIGNAL
from edge.quality import FAULTS, GOOD, LOOPING, LOST_SAMPLES

# How long trouble lasts before it is a state. Shorter tells the wearer sooner, and cries wolf at a yawn.
# The lasting share of an artefact's time has to outlast a slow triple clench, which spoils about 4 s.
FAULT_SECONDS = 1.5
ARTEFACT_SECONDS = 5.5
LASTING_SHARE = 0.8


def _commonest(site_qualities: Sequence[str]) -> str:
    return max(site_qualities, key=site_qualities.count)


class Trouble:
    """Holds `poor_signal` or `not_worn`, and the sites to blame, until a window is usable again."""

    def __init__(self, sites: Sequence[str], tick_seconds: float) -> None:
        self._sites = sites
        self._fault_ticks = round(FAULT_SECONDS / tick_seconds)
        self._artefact_ticks = round(ARTEFACT_SECONDS / tick_seconds)
        self._recent: deque[tuple[str, ...]] = deque(maxlen=self._artefact_ticks)
        self.state: str | None = None
        self.causes: dict[str, str] = {}
        # Sites that the model is doing without. Their trouble alone is no state.
        self.excused: tuple[str, ...] = ()

    @property
    def contact(self) -> dict[str, str]:
        """Each site's commonest word of the last seconds, which a single blink does not change."""
        histories = zip(*self._recent, strict=True)
        return {
            site: _commonest(history[-2 * self._fault_ticks :])
            for site, history in zip(self._sites, histories, strict=False)
        }

    def note_tick(self, site_qualities: tuple[str, ...], *, usable: bool) -> None:
        self._recent.append(site_qualities)
        if usable:
            self.state, self.causes = None, {}
        elif LOOPING in site_qualities:
            # It is beyond doubt at once, and a gesture in the loop must not get through twice.
            self.state, self.causes = NOT_WORN, dict(zip(self._sites, site_qualities, strict=True))
        elif site_qualities.count(GOOD) < len(site_qualities):
            if self.state is None and LOST_SAMPLES in site_qualities:
                pairs = zip(self._sites, site_qualities, strict=True)
                self.state, self.causes = POOR_SIGNAL, {site: word for site, word in pairs if word != GOOD}
            self._review()

    def _review(self) -> None:
        faults, artefacts = {}, {}
        for site, history in zip(self._sites, zip(*self._recent, strict=True), strict=True):
            faulty = [word for word in history[-self._fault_ticks :] if word in FAULTS]
            spoiled = [word for word in history if word != GOOD]
            if len(faulty) >= LASTING_SHARE * self._fault_ticks:
                faults[site] = _commonest(faulty)
            elif len(spoiled) >= LASTING_SHARE * self._artefact_ticks:
                artefacts[site] = _commonest(spoiled)
        if len(faults) == len(self._sites) and LOST_SAMPLES not in faults.values():
            self.state, self.causes = NOT_WORN, faults
            return
        troubled = faults | artefacts
        if troubled.keys() <= set(self.excused):
            return
        # Electrodes on the table do not all look dead at every moment.
        if self.state != NOT_WORN or len(troubled) <= len(self._sites) / 2:
            self.state, self.causes = POOR_SIGNAL, troubled
