"""A bus loses its load. Its shunt stays."""

from collections.abc import Collection

import numpy as np

from flier.errors import EventError
from flier.events.base import NUMBER, Event, ExactTerms, Family, Trial, live_bus
from flier.events.lowrank import LowRank
from flier.grid.injections import held_slots
from flier.grid.network import Grid


class LoadTrip(Event):
    def apply(self, grid: Grid) -> Grid:
        return grid.with_buses(grid.position(self.buses[0]), load_pu=0)


def _trip(bus: int) -> LoadTrip:
    return LoadTrip(f"load:{bus}", f"Load at bus {bus} tripped", "load", (bus,))


class LoadTrips(Family):
    kind = prefix = "load"
    title = "Load trip"
    example = "load:12"

    def enumerate(self, kinds: Collection[str]) -> None:
        buses = self.grid.buses
        self.site = np.flatnonzero((buses.load_pu != 0) & ~held_slots(self.grid)[: len(buses)])

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        (bus,) = cls.fields(NUMBER, text)
        position = live_bus(grid, bus)
        if grid.buses.load_pu[position] == 0:
            raise EventError(f"Bus {bus} has no load to trip.")
        if held_slots(grid)[position]:
            raise EventError(f"Bus {bus} is a slack bus: losing its load moves no voltage.")
        return _trip(grid.number(position))

    def event(self, member: int) -> Event:
        return _trip(self.grid.number(self.site[member]))

    def describe(self, form: LowRank) -> None:
        """The bus keeps what its load would have drawn: γ₀ = 1, and γ₁ is its change in voltage."""
        buses = self.grid.buses
        by_vm = form.linear.injections.load_by_vm(buses.vm_pu)[self.site]
        form.inject(form.members, 0, self.site, buses.load_pu[self.site])
        form.inject(form.members, 1, self.site, by_vm)
        form.v.add(form.members, 1, form.n + self.site, (by_vm != 0) * 1.0)
        form.target[:, 0] = 1

    def exact_terms(self, trial: Trial) -> ExactTerms:
        site = self.site[trial.members]
        vm_pu = trial.state[trial.rows, len(self.grid.buses) + site]
        return ExactTerms(power=(trial.rows, site, trial.injections.load(vm_pu, site)))
