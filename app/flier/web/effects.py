"""The event whose consequences a page shows, and those consequences, worked out once."""

from dataclasses import dataclass
from functools import cached_property

from flier.cache import Cache
from flier.detect.diagnosis import Candidate, Diagnosis
from flier.errors import FlierError
from flier.events import NO_CHANGE, Event
from flier.grid.network import Grid
from flier.study.consequences import Impact, Outlook, impact, outlook
from flier.study.workbench import ROOM, bulk

_impacts: Cache[tuple[Grid, str], Impact] = Cache(ROOM, lambda found: bulk(found.before))
_outlooks: Cache[Impact, Outlook] = Cache(ROOM // 2, lambda found: bulk(found.impact.before))


@dataclass(frozen=True)
class Effects:
    grid: Grid  # before the event, under the page's model
    event: Event
    true: bool = False  # it is known to have happened
    headline: bool = True  # the verdict names it too

    @cached_property
    def impact(self) -> Impact | None:
        """None where the power flow has no solution."""
        key = self.grid, self.event.id
        try:
            return _impacts.get_or_make(key, lambda: impact(self.grid, self.event))
        except FlierError:
            return None

    def outlook(self) -> Outlook | None:
        if (found := self.impact) is None:
            return None
        return _outlooks.get_or_make(found, lambda: outlook(self.grid, found))


def effects_of(
    grid: Grid, diagnosis: Diagnosis | None, truth: Event | None, picked: Candidate | None
) -> Effects:
    """Of the selected event, or the true one, or FLiER's answer; or else of the grid as it is."""
    answer: Event = NO_CHANGE
    if diagnosis and diagnosis.verdict in ("identified", "ambiguous"):
        answer = diagnosis.ranking[0].event
    event = picked.event if picked else truth or answer
    return Effects(grid, event, event == truth, event == answer)
