"""A PV bus loses all its generation and becomes PQ. Its load stays."""

from collections.abc import Collection

import numpy as np

from flier.errors import EventError
from flier.events.base import NUMBER, Event, ExactTerms, Family, Trial, live_bus
from flier.events.lowrank import LowRank, as_border
from flier.grid.equations import power_jacobian
from flier.grid.network import BusKind, Grid


class GeneratorTrip(Event):
    def apply(self, grid: Grid) -> Grid:
        position = grid.position(self.buses[0])
        grid = grid.with_generators(grid.generators.bus == position, in_service=False, power_pu=0)
        return grid.with_buses(position, kind=BusKind.PQ, generation_pu=0, generates=False)


def _trip(bus: int) -> GeneratorTrip:
    return GeneratorTrip(f"gen:{bus}", f"Generator at bus {bus} tripped", "gen", (bus,))


class GeneratorTrips(Family):
    kind = prefix = "gen"
    title = "Generator trip"
    example = "gen:8"

    def enumerate(self, kinds: Collection[str]) -> None:
        self.site = np.flatnonzero(self.grid.buses.kind == BusKind.PV)

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        (bus,) = cls.fields(NUMBER, text)
        position = live_bus(grid, bus)
        if grid.buses.kind[position] == BusKind.SLACK:
            raise EventError(f"Bus {bus} is a slack bus: without it nothing balances the grid.")
        if grid.buses.kind[position] != BusKind.PV:
            raise EventError(f"Bus {bus} has no voltage-controlling generator to trip.")
        return _trip(grid.number(position))

    def event(self, member: int) -> Event:
        return _trip(self.grid.number(self.site[member]))

    def describe(self, form: LowRank) -> None:
        """γ₀ = −P is the lost power. γ₁ moves the set point until Q + δQ = 0."""
        magnitude = form.n + self.site
        form.inject(form.members, 0, self.site, 1)
        form.push.add(form.members, 1, magnitude, 1.0)
        reactive = power_jacobian(self.grid, form.linear.slopes).tocsr()[magnitude].tocoo()
        form.probe.add(reactive.row, 1, reactive.col, -reactive.data)
        form.border[:, 1, 1] = 0
        form.target = -as_border(self.grid.buses.generation_pu[self.site])

    def exact_terms(self, trial: Trial) -> ExactTerms:
        site = self.site[trial.members]
        generated = trial.drawn[trial.rows, site] + self.grid.buses.load_pu[site]
        return ExactTerms(border=as_border(1j * generated.imag))
