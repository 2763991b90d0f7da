"""The next worst outages after an event, by the model that missed it and by the corrected one."""

from dataclasses import dataclass

from flier.cache import Cache
from flier.errors import EventError
from flier.events import Event, outage_of, parse_event
from flier.grid.network import Grid
from flier.study.consequences.contingencies import Contingency, contingency, next_worst
from flier.study.consequences.impact import Impact, impact

_missed: Cache[tuple[Grid, str], Contingency] = Cache(32)  # most outages stay among the worst


@dataclass(frozen=True, eq=False)
class Comparison:
    """One outage, by both models."""

    corrected: Contingency
    missed: Contingency | None  # None if the model that missed the event has no such outage

    @property
    def underrated(self) -> float:
        """How much of the harm the model that missed the event does not see."""
        seen = self.missed.severity if self.missed else 0.0
        return self.corrected.severity - seen if self.corrected.severity > seen else 0.0


@dataclass(frozen=True, eq=False)
class Outlook:
    impact: Impact
    next_worst: tuple[Comparison, ...]  # the worst by the corrected model first
    screened: int
    solved: int


def outlook(grid: Grid, event: str | Event, count: int = 5) -> Outlook:
    """Raises `NoSolutionError` if the event itself collapses the grid."""
    found = impact(grid, event)
    security = next_worst(found.after)
    pairs = [Comparison(each, _if_missed(grid, each.event)) for each in security.worst[:count]]
    return Outlook(found, tuple(pairs), security.screened, security.solved)


def _if_missed(grid: Grid, outage: Event) -> Contingency | None:
    """A branch is known by its position, since a split changes its id."""
    try:
        same = (
            parse_event(grid, outage) if outage.branch is None else outage_of(grid, outage.branch)
        )
    except EventError:
        return None
    return _missed.get_or_make((grid, same.id), lambda: contingency(grid, same))
