"""An open branch closes between two live buses."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from flier.arrays import Flags
from flier.errors import EventError
from flier.events.base import Event, ExactTerms, Trial
from flier.events.line import Lines
from flier.events.lowrank import LowRank
from flier.events.outage import branch_names
from flier.grid import equations
from flier.grid.network import Grid
from flier.grid.topology import slack_of


class Reclosure(Event):
    def apply(self, grid: Grid) -> Grid:
        assert self.branch is not None
        own = grid.switches.end // 2 == self.branch
        grid = replace(grid, switches=grid.switches.edited(own, closed=True))
        return grid.with_branches(self.branch, in_service=True)


def _closable(grid: Grid) -> Flags:
    """Two islands would first have to be synchronised, and a dead bus has no state to start at."""
    ends = grid.branches.bus
    start, end = slack_of(grid)[ends].T
    return np.asarray(~grid.branches.in_service & (start == end) & (ends[:, 0] != ends[:, 1]))


def reclosure_of(grid: Grid, branch: int) -> Event:
    """The event that closes the branch at this position."""
    terminal, name, buses = branch_names(grid, branch)
    if grid.branches.in_service[branch]:
        raise EventError(f"{name} is already closed.")
    if not _closable(grid)[branch]:
        raise EventError(f"{name} cannot close: its ends are not both live in one island.")
    return Reclosure(f"close:{terminal}", f"{name} closed", "close", buses, branch)


class Reclosures(Lines):
    """An outage in reverse, of the flow that the old voltages would drive."""

    kind = prefix = "close"
    title = "Line closing"
    example = "close:24-26, or close:4-18:2 for a second circuit"

    def enumerate(self, kinds: Collection[str]) -> None:
        some = not self.grid.branches.in_service.all()
        self.branch = np.flatnonzero(some and _closable(self.grid))
        self.site = self.grid.branches.bus[self.branch, 0]

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        return reclosure_of(grid, cls.branch_in(grid, text))

    def event(self, member: int) -> Event:
        return reclosure_of(self.grid, int(self.branch[member]))

    def slopes(self, form: LowRank) -> equations.Slopes:
        if not len(self):
            return form.linear.slopes
        closed = self.grid.with_branches(self.branch, in_service=True)
        is_dc = form.linear.slopes.degree == 0
        own = (
            equations.dc_slopes(closed) if is_dc else equations.ac_slopes(closed, form.linear.state)
        )
        return replace(
            own,
            flow=-own.flow,
            by_angle=-own.by_angle,
            by_own_vm=-own.by_own_vm,
            by_far_vm=-own.by_far_vm,
        )

    def exact_terms(self, trial: Trial) -> ExactTerms:
        opening = super().exact_terms(trial).power
        assert opening is not None
        rows, bus, flow = opening
        return ExactTerms(power=(rows, bus, -flow))
