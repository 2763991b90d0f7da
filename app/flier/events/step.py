"""The real power injected at one bus changes. As a candidate, its size is fitted."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from flier.errors import EventError
from flier.events.base import NUMBER, Event, Family, live_bus
from flier.events.lowrank import LowRank
from flier.grid.injections import held_slots
from flier.grid.network import Grid

_SIZE = r"([+-]?(?:\d{1,9}\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)"


@dataclass(frozen=True)
class Step(Event):
    size_mw: float | None = None

    def apply(self, grid: Grid) -> Grid:
        if self.size_mw is None:
            raise EventError(f"Give the step a size in MW, like {self.id}:-25.")
        position, size_pu = grid.position(self.buses[0]), self.size_mw / grid.base_mva
        # As load, it would follow the voltage.
        if grid.buses.generates[position] or grid.buses.load_exponent[position]:
            return grid.with_buses(
                position, generation_pu=grid.buses.generation_pu[position] + size_pu
            )
        return grid.with_buses(position, load_pu=grid.buses.load_pu[position] - size_pu)

    def equivalents(self, grid: Grid) -> list[str]:
        return [_step(self.buses[0], None).id]


def _step(bus: int, size_mw: float | None) -> Step:
    if size_mw is None:
        return Step(f"step:{bus}", f"Injection at bus {bus} changed", "step", (bus,))
    label = f"Injection at bus {bus} {'rose' if size_mw > 0 else 'fell'} by {abs(size_mw):.4g} MW"
    return Step(f"step:{bus}:{size_mw:.12g}", label, "step", (bus,), size_mw=size_mw)


class Steps(Family):
    kind = prefix = "step"
    title = "Step in injection"
    example = "step:12:-25"
    fitted = True

    def enumerate(self, kinds: Collection[str]) -> None:
        buses = self.grid.buses
        self.site = np.flatnonzero(~held_slots(self.grid)[: len(buses)] & ~buses.internal)

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        bus, size = cls.fields(f"{NUMBER}(?::{_SIZE})?", text)
        position = live_bus(grid, bus)
        if held_slots(grid)[position]:
            raise EventError(f"Bus {bus} is a slack bus: a step there moves no voltage.")
        return _step(grid.number(position), float(size) if size else None)

    def event(self, member: int) -> Event:
        return _step(self.grid.number(self.site[member]), None)

    def sized(self, member: int, size_pu: float) -> Event:
        return _step(self.grid.number(self.site[member]), size_pu * self.grid.base_mva)

    def describe(self, form: LowRank) -> None:
        form.inject(form.members, 0, self.site, 1)
        form.target[:, 0] = 1
