"""A bus loses its load. Its shunt stays."""

from collections.abc import Collection

import numpy as np

from flier.errors import EventError
from flier.events.base import NUMBER, Event, Family, live_bus
from flier.events.lowrank import LowRank
from flier.grid.network import BusKind, Grid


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
        self.site = np.flatnonzero((buses.load_pu != 0) & (buses.kind < BusKind.SLACK))

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        (bus,) = cls.fields(NUMBER, text)
        position = live_bus(grid, bus)
        if grid.buses.load_pu[position] == 0:
            raise EventError(f"Bus {bus} has no load to trip.")
        if grid.buses.kind[position] == BusKind.SLACK:
            raise EventError(f"Bus {bus} is a slack bus: losing its load moves no voltage.")
        return _trip(grid.number(position))

    def event(self, member: int) -> Event:
        return _trip(self.grid.number(self.site[member]))

    def describe(self, form: LowRank) -> None:
        form.inject(form.members, 0, self.site, self.grid.buses.load_pu[self.site])
        form.target[:, 0] = 1
