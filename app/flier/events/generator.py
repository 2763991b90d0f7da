"""Generation trips: all of a bus's, or one unit of several. The bus's load stays."""

from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors, sums
from flier.errors import EventError
from flier.events.base import NUMBER, Event, ExactTerms, Family, Trial, live_bus
from flier.events.lowrank import LowRank, as_border
from flier.grid.equations import power_jacobian
from flier.grid.injections import Injections, held_slots
from flier.grid.network import BusKind, Grid
from flier.wording import counted


def _tripped(grid: Grid, position: int, units: Flags | Ints, lost_pu: complex) -> Grid:
    grid = grid.with_generators(units, in_service=False, power_pu=0, windup_pu=0)
    left = grid.generators.in_service & (grid.generators.bus == position)
    kind = grid.buses.kind[position]
    if kind == BusKind.PV and not grid.generators.regulates[left].any():
        kind = BusKind.PQ
    generation = grid.buses.generation_pu[position] - lost_pu
    return grid.with_buses(position, kind=kind, generation_pu=generation, generates=left.any())


def _can_be_replaced(grid: Grid, site: Ints, pickup_pu: Floats) -> Flags:
    """Whether something else would balance the island: its slack bus, or other governors."""
    injections, held = Injections(grid), held_slots(grid)
    slack = injections.slack[site]
    others = sums(injections.slack, injections.bus_pickup_pu, len(grid.buses))[slack] - pickup_pu
    return np.asarray(~held[site] & (held[slack] | (others > 1e-6) | injections.fixed))


class _Trips(Family):
    @abstractmethod
    def lost(self, injections: Injections) -> tuple[Phasors, Floats, Floats, Flags]:
        """Each member's power, pickup and stiffness, and whether no regulator is left."""

    def describe(self, form: LowRank) -> None:
        """γ is minus what the lost units would have made, as governed and regulated.

        Where they held the voltage, γ₁ instead moves the set point until their Q + δQ = 0.
        """
        self._power, pickup, stiffness, last = self.lost(form.linear.injections)
        magnitude = form.n + self.site
        form.inject(form.members, 0, self.site, 1)
        form.inject(form.members, 1, self.site, 1j)
        form.v.add(form.members, 0, form.linear.injections.slack[self.site], pickup)
        form.v.add(form.members, 1, magnitude, stiffness)
        form.target = -as_border(self._power)
        self._frees = last & form.linear.held[magnitude]
        freed = np.flatnonzero(self._frees)
        form.u.add(freed, 1, magnitude[freed], 1.0)
        reactive = power_jacobian(self.grid, form.linear.slopes).tocsr()[magnitude[freed]].tocoo()
        form.v.add(freed[reactive.row], 1, reactive.col, -reactive.data)
        form.border[freed, 1, 1] = 0

    def exact_terms(self, trial: Trial) -> ExactTerms:
        site, buses = self.site[trial.members], self.grid.buses
        more = trial.drawn[trial.rows, site] + buses.load_pu[site] - buses.generation_pu[site]
        lost_q = (more + self._power[trial.members]).imag
        return ExactTerms(border=as_border(1j * lost_q * self._frees[trial.members]))


class GeneratorTrip(Event):
    def apply(self, grid: Grid) -> Grid:
        position = grid.position(self.buses[0])
        units = grid.generators.bus == position
        return _tripped(grid, position, units, grid.buses.generation_pu[position])


def _trip(bus: int) -> GeneratorTrip:
    return GeneratorTrip(f"gen:{bus}", f"Generator at bus {bus} tripped", "gen", (bus,))


def _regulated(grid: Grid) -> Flags:
    return grid.buses.generates & np.isin(grid.buses.kind, (BusKind.PV, BusKind.SLACK))


def _check_replaceable(grid: Grid, position: int, pickup_pu: float) -> None:
    if not _can_be_replaced(grid, np.array([position]), np.array([pickup_pu]))[0]:
        hint = " Under the field model, governors can." * (grid.model == "paper")
        raise EventError(
            f"Bus {grid.number(position)} is a slack bus: without it nothing balances the grid."
            + hint
        )


class GeneratorTrips(_Trips):
    kind = prefix = "gen"
    title = "Generator trip"
    example = "gen:8"

    def enumerate(self, kinds: Collection[str]) -> None:
        site = np.flatnonzero(_regulated(self.grid))
        pickup = Injections(self.grid).bus_pickup_pu[site]
        self.site = site[_can_be_replaced(self.grid, site, pickup)]

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        (bus,) = cls.fields(NUMBER, text)
        position = live_bus(grid, bus)
        if not _regulated(grid)[position]:
            raise EventError(f"Bus {bus} has no voltage-controlling generator to trip.")
        _check_replaceable(grid, position, Injections(grid).bus_pickup_pu[position])
        return _trip(grid.number(position))

    def event(self, member: int) -> Event:
        return _trip(self.grid.number(self.site[member]))

    def tripped(self, member: int) -> Ints:
        return np.flatnonzero(self.grid.generators.bus == self.site[member])

    def lost(self, injections: Injections) -> tuple[Phasors, Floats, Floats, Flags]:
        return (
            self.grid.buses.generation_pu[self.site],
            injections.bus_pickup_pu[self.site],
            injections.bus_stiffness_pu[self.site],
            np.ones(len(self), bool),
        )


@dataclass(frozen=True)
class UnitTrip(Event):
    unit: int = 0  # its row in the table of generators

    def apply(self, grid: Grid) -> Grid:
        units = grid.generators
        return _tripped(
            grid, units.bus[self.unit], np.array([self.unit]), units.power_pu[self.unit]
        )

    def equivalents(self, grid: Grid) -> list[str]:
        """An identical unit at the bus, or the whole plant if this is all of it."""
        units = grid.generators
        beside = np.flatnonzero((units.bus == units.bus[self.unit]) & units.in_service)
        if len(beside) == 1:
            return [_trip(self.buses[0]).id]
        looks = _looks(grid)
        return [
            _unit_trip(grid, u).id for u in beside.tolist() if (looks[u] == looks[self.unit]).all()
        ]


def _looks(grid: Grid) -> Floats:
    """A row a unit, equal for units whose trips no PMU could tell apart."""
    units = grid.generators
    power = units.power_pu.round(6)
    return np.column_stack([units.bus, power.real + 0.0, power.imag + 0.0, units.regulates])


def _unit_trip(grid: Grid, unit: int) -> UnitTrip:
    units = grid.generators
    bus, place = grid.number(units.bus[unit]), np.sum(units.bus[: unit + 1] == units.bus[unit])
    name = f" ({units.name[unit]})" if units.name[unit] else ""
    label = f"Unit {place}{name} at bus {bus} tripped"
    return UnitTrip(f"unit:{bus}:{place}", label, "unit", (bus,), unit=int(unit))


class UnitTrips(_Trips):
    kind = prefix = "unit"
    title = "Trip of one unit"
    example = "unit:30:2"

    def enumerate(self, kinds: Collection[str]) -> None:
        grid, units = self.grid, self.grid.generators
        running = np.bincount(units.bus[units.in_service], minlength=len(grid.buses))
        listed = units.in_service & ((running > 1) | ~_regulated(grid))[units.bus]
        listed &= units.regulates | (units.power_pu != 0)
        rows = np.flatnonzero(listed & _can_be_replaced(grid, units.bus, units.pickup_pu))
        self._units = np.sort(rows[np.unique(_looks(grid)[rows], True, axis=0)[1]])
        self.site = units.bus[self._units]

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        bus, place = cls.fields(f"{NUMBER}:{NUMBER}", text)
        position, units = live_bus(grid, bus), grid.generators
        here = np.flatnonzero(units.bus == position)
        if not 1 <= int(place) <= len(here):
            raise EventError(
                f"Bus {bus} has {counted(len(here), 'generator')}, so there is no unit {place}."
            )
        unit = int(here[int(place) - 1])
        if not units.in_service[unit]:
            raise EventError(f"Unit {place} at bus {bus} is already out of service.")
        _check_replaceable(grid, position, units.pickup_pu[unit])
        return _unit_trip(grid, unit)

    def event(self, member: int) -> Event:
        return _unit_trip(self.grid, self._units[member])

    def tripped(self, member: int) -> Ints:
        return self._units[member : member + 1]

    def lost(self, injections: Injections) -> tuple[Phasors, Floats, Floats, Flags]:
        units, rows = self.grid.generators, self._units
        regulators = injections.by_bus((units.regulates & units.in_service) * 1.0)[self.site]
        last = units.regulates[rows] & (regulators == 1)
        return units.power_pu[rows], injections.pickup_pu[rows], injections.stiffness_pu[rows], last
