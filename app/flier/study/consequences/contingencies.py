"""N-1: screen every single outage, then solve the worst."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from flier.arrays import Flags, Floats, Ints, sums
from flier.errors import NoSolutionError
from flier.events import Catalogue, Event
from flier.grid.network import Grid
from flier.study.consequences.impact import Impact, impact
from flier.study.consequences.screen import cut_off_total, estimated_severity

OUTAGES = ("line", "radial", "gen")
_HARMLESS = 1e-3  # of severity: a tenth of a point of loading
_BUSES_SOLVED = 4000  # in all, so a larger grid has fewer outages solved...
_FEWEST_SOLVED, _MOST_SOLVED = 5, 16  # ...within these


@dataclass(frozen=True, eq=False)
class Contingency:
    event: Event
    impact: Impact | None  # None where the power flow has no solution

    @property
    def severity(self) -> float:
        return np.inf if self.impact is None else self.impact.severity

    @property
    def harmful(self) -> bool:
        return self.severity > _HARMLESS


@dataclass(frozen=True, eq=False)
class Security:
    worst: tuple[Contingency, ...]  # the solved outages that make something worse, worst first
    solved: int
    screened: int


def contingency(grid: Grid, event: Event) -> Contingency:
    try:
        return Contingency(event, impact(grid, event))
    except NoSolutionError:
        return Contingency(event, None)


def next_worst(
    grid: Grid, solve: int | None = None, kinds: str | Iterable[str] = OUTAGES
) -> Security:
    """The single outages that would do most harm to a solved grid, under its own model.

    Every outage is screened, and the `solve` that look worst get a full power flow. The screen is
    linear, so it can underrate one that drives generators to their reactive limits: to be sure of
    all, pass a `solve` as large as their number.
    """
    found = screened(grid, kinds)
    chosen = found.worst_first()[: solves_for(grid) if solve is None else solve]
    solved = [contingency(grid, found.catalogue[index]) for index in chosen]
    worst = sorted((each for each in solved if each.harmful), key=lambda each: -each.severity)
    return Security(tuple(worst), len(solved), len(found.index))


def solves_for(grid: Grid) -> int:
    return int(np.clip(_BUSES_SOLVED // len(grid.buses), _FEWEST_SOLVED, _MOST_SOLVED))


@dataclass(frozen=True, eq=False)
class Screened:
    catalogue: Catalogue
    index: Ints  # of each outage in the catalogue
    severity: Floats  # as estimated

    def worst_first(self) -> list[int]:
        return list(self.index[np.argsort(-self.severity, kind="stable")].tolist())


def screened(grid: Grid, kinds: str | Iterable[str] = OUTAGES) -> Screened:
    catalogue = Catalogue(grid, kinds)
    index = 1 + np.flatnonzero(~_loses_the_slack(catalogue)[1:])
    return Screened(catalogue, index, estimated_severity(catalogue)[index])


def _loses_the_slack(catalogue: Catalogue) -> Flags:
    """Outages that part the slack bus from most of the generation.

    The paper's model then de-energises the whole grid, which says nothing of the real one. They are
    passed over, as the trip of the slack's own generator is.
    """
    grid, units = catalogue.grid, catalogue.grid.generators
    governed = sums(units.bus, units.power_pu.real.clip(0) * units.governed, len(grid.buses))
    return np.asarray(cut_off_total(catalogue, governed) > governed.sum() / 2)
