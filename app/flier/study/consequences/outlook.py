"""The next worst outages after an event, by the model that missed it and by the corrected one."""

from dataclasses import dataclass

import numpy as np

from flier.cache import Cache
from flier.errors import EventError
from flier.events import Event, outage_of, parse_event
from flier.grid.network import Grid
from flier.study.consequences.contingencies import (
    Contingency,
    Screened,
    contingency,
    screened,
    solves_for,
)
from flier.study.consequences.impact import Impact, impact

# An outage is underrated when the harm that is not foreseen is this much, and this share of it.
_UNFORESEEN, _UNFORESEEN_SHARE = 0.01, 0.2
# The model that missed an event is the same for every event.
_screens: Cache[Grid, dict[int, float]] = Cache(8)
_missed: Cache[tuple[Grid, str], Contingency] = Cache(60_000, lambda each: _buses_held(each) + 300)


@dataclass(frozen=True, eq=False)
class Comparison:
    """One outage, by both models."""

    corrected: Contingency
    missed: Contingency | None  # None if the model that missed the event has no such outage

    @property
    def unforeseen(self) -> float:
        """The severity that the model that missed the event does not see."""
        harm, seen = self.corrected.severity, self.missed.severity if self.missed else 0.0
        return harm - seen if harm > seen else 0.0

    @property
    def underrated(self) -> bool:
        return self.unforeseen >= max(_UNFORESEEN, _UNFORESEEN_SHARE * self.corrected.severity)


@dataclass(frozen=True, eq=False)
class Outlook:
    """No outage is in both lists."""

    impact: Impact
    underrated: tuple[Comparison, ...]  # made dangerous by the event; the most unforeseen first
    standing: tuple[Comparison, ...]  # what both models warn of; the worst first
    screened: int
    solved: int


def outlook(grid: Grid, event: str | Event | Impact) -> Outlook:
    """The event may be one already solved. Raises `NoSolutionError` if it collapses the grid.

    A grid's worst outages are often the same whatever has happened, so half of the power flows go
    to those whose estimated harm the event raised most.
    """
    found = event if isinstance(event, Impact) else impact(grid, event)
    now, budget = screened(found.after), solves_for(grid)
    known = _screens.get_or_make(grid, lambda: _by_place(screened(grid)))
    rise = np.array([harm - known.get(place, 0) for place, harm in _by_place(now).items()])
    most = np.argsort(-rise, kind="stable")[: budget // 2]
    raised = now.index[most[rise[most] > _UNFORESEEN / 2]].tolist()
    chosen = list(dict.fromkeys([*raised, *now.worst_first()]))[:budget]
    solved = [contingency(found.after, now.catalogue[index]) for index in chosen]
    harmful = sorted((each for each in solved if each.harmful), key=lambda each: -each.severity)
    pairs = [Comparison(each, _if_missed(grid, each.event)) for each in harmful]
    return Outlook(
        found,
        underrated=tuple(sorted((p for p in pairs if p.underrated), key=lambda p: -p.unforeseen)),
        standing=tuple(pair for pair in pairs if not pair.underrated),
        screened=len(now.index),
        solved=len(solved),
    )


def _by_place(found: Screened) -> dict[int, float]:
    """The estimated harm by branch position, or for a generator by −1 − its bus's number."""
    catalogue = found.catalogue
    branch, bus = catalogue.branch, catalogue.grid.buses.number[catalogue.site]
    places = np.where(branch >= 0, branch, -1 - bus)[found.index]
    return dict(zip(places.tolist(), found.severity.clip(0).tolist(), strict=True))


def _if_missed(grid: Grid, outage: Event) -> Contingency | None:
    """A branch is known by its position, since a split changes its id."""
    branch = outage.branch
    try:
        same = parse_event(grid, outage) if branch is None else outage_of(grid, branch)
    except EventError:
        return None
    return _missed.get_or_make((grid, same.id), lambda: contingency(grid, same))


def _buses_held(solved: Contingency) -> int:
    return len(solved.impact.after.buses) if solved.impact else 0
