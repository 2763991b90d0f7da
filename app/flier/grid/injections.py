"""How the power that loads and generators inject follows the state.

Under the paper's model it does not: held slots absorb whatever is needed. Under the field model

    load        P = P₀ (|v|/|v₀|)^a,  Q = Q₀ (|v|/|v₀|)^b
    governor    P = P₀ − pickup · turn
    regulator   Q = Q₀ − stiffness · (|v| − |v₀|), within the unit's limits

where ₀ is the grid's own state. Turning all the angles of an island changes no flow, so that
freedom serves as the extra unknown of a shared slack: `turn` is how far the slack bus has turned.
"""

from dataclasses import replace

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors, Values, sums
from flier.grid.network import BusKind, Grid
from flier.grid.topology import slack_of

_WIDEST_RANGE_PU = 1e3


def held_slots(grid: Grid) -> Flags:
    """Several slacks in one island stand for outside systems, so they keep their angles."""
    kind = grid.buses.kind
    if grid.model == "paper":
        return np.concatenate([kind >= BusKind.SLACK, kind != BusKind.PQ])
    slack, off = kind == BusKind.SLACK, ~grid.buses.live
    rivals = np.bincount(slack_of(grid)[slack], minlength=len(kind))[slack_of(grid)] > 1
    return np.concatenate([off | slack & rivals, off])


class Injections:
    """`at_limit` is 1 or −1 for a unit held at its upper or lower limit; by default, as it is."""

    def __init__(self, grid: Grid, at_limit: Ints | None = None) -> None:
        self.grid, self.n, self.fixed = grid, len(grid.buses), grid.model == "paper"
        units = grid.generators
        self.slack = np.arange(self.n) if self.fixed else slack_of(grid)
        self.at_limit = np.sign(units.windup_pu).astype(int) if at_limit is None else at_limit
        self.pickup_pu: Floats = units.pickup_pu * units.in_service
        self.stiffness_pu: Floats = units.stiffness_pu * units.in_service * (self.at_limit == 0)
        limit = np.where(self.at_limit > 0, units.q_max_pu, units.q_min_pu)
        reactive = np.where(self.at_limit, limit, units.power_pu.imag + units.windup_pu)
        self._unit_pu: Phasors = np.where(units.in_service, units.power_pu.real + 1j * reactive, 0)
        self._generation_pu = grid.buses.generation_pu + self.by_bus(self._unit_pu - units.power_pu)
        self.bus_pickup_pu: Floats = self.by_bus(self.pickup_pu)
        self.bus_stiffness_pu: Floats = self.by_bus(self.stiffness_pu)

    def by_bus(self, of_units: Values) -> Values:
        return sums(self.grid.generators.bus, of_units, self.n)

    def turn(self, state: Floats) -> Floats:
        """By bus, for a state or a stack of them."""
        if self.fixed:
            return np.zeros((*state.shape[:-1], self.n))
        return np.asarray((state[..., : self.n] - self.grid.buses.va_rad)[..., self.slack])

    def load(
        self, vm_pu: Floats, bus: Ints | slice = slice(None), load_pu: Phasors | None = None
    ) -> Phasors:
        """What the loads of these buses, or some part of them, draw at these voltages."""
        buses = self.grid.buses
        load, exponent = buses.load_pu[bus] if load_pu is None else load_pu, buses.load_exponent
        if self.fixed:
            return np.broadcast_to(load, vm_pu.shape)
        rise, drawn = np.log(vm_pu / buses.vm_pu[bus]), np.empty(vm_pu.shape, complex)
        drawn.real = load.real * np.exp(exponent.real[bus] * rise)
        drawn.imag = load.imag * np.exp(exponent.imag[bus] * rise)
        return drawn

    def load_by_vm(self, vm_pu: Floats) -> Phasors:
        load, exponent = self.load(vm_pu), self.grid.buses.load_exponent
        return np.asarray((load.real * exponent.real + 1j * load.imag * exponent.imag) / vm_pu)

    def output(self, turn: Floats, vm_pu: Floats, unit: Ints | slice = slice(None)) -> Phasors:
        """What these units generate, given the turn and the voltage at each."""
        rise = vm_pu - self.grid.buses.vm_pu[self.grid.generators.bus[unit]]
        change = self.pickup_pu[unit] * turn + 1j * self.stiffness_pu[unit] * rise
        return np.asarray(self._unit_pu[unit] - change)

    def asked_q_pu(self, vm_pu: Floats) -> Floats:
        """What each regulator would call for, with no limits, given every bus's voltage."""
        units, rise = self.grid.generators, vm_pu - self.grid.buses.vm_pu
        asked = units.power_pu.imag + units.windup_pu - units.stiffness_pu * rise[units.bus]
        return np.asarray(asked * units.in_service)

    def net(self, state: Floats) -> Phasors:
        """Generation less load by bus, for a state or a stack of them."""
        if self.fixed:
            return np.asarray(self._generation_pu - self.grid.buses.load_pu)
        vm_pu = state[..., self.n :]
        net = self._generation_pu - self.load(vm_pu)
        net.real -= self.bus_pickup_pu * self.turn(state)
        net.imag -= self.bus_stiffness_pu * (vm_pu - self.grid.buses.vm_pu)
        return np.asarray(net)

    def slopes(self, state: Floats) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and values of the derivative of minus `net`."""
        if self.fixed:
            return np.empty(0, int), np.empty(0, int), np.empty(0)
        n, bus, governed = self.n, np.arange(self.n), np.flatnonzero(self.bus_pickup_pu)
        by_vm = self.load_by_vm(state[n:]) + 1j * self.bus_stiffness_pu
        return (
            np.concatenate([bus, n + bus, governed]),
            np.concatenate([n + bus, n + bus, self.slack[governed]]),
            np.concatenate([by_vm.real, by_vm.imag, self.bus_pickup_pu[governed]]),
        )

    def moved_to(self, state: Floats, drawn: Phasors | None = None) -> Grid:
        """The grid at another state, with its loads and units moved along their curves.

        With `drawn`, the power that leaves each bus, generation makes up whatever is lacking.
        """
        grid, units, vm_pu, turn = (
            self.grid,
            self.grid.generators,
            state[self.n :],
            self.turn(state),
        )
        load, output = np.array(self.load(vm_pu)), self.output(turn[units.bus], vm_pu[units.bus])
        generation = grid.buses.generation_pu + self.by_bus(output - units.power_pu)
        windup = (self.at_limit != 0) * (self.asked_q_pu(vm_pu) - output.imag)
        if drawn is not None:
            needed = np.where(grid.buses.live, drawn + load, 0)
            output, generation = output + self._shared(needed - generation), needed
        buses = replace(
            grid.buses,
            va_rad=state[: self.n] - turn,
            vm_pu=vm_pu,
            load_pu=load,
            generation_pu=generation,
        )
        units = replace(units, power_pu=output, windup_pu=windup)
        return replace(grid, buses=buses, generators=units)

    def _shared(self, power: Phasors) -> Phasors:
        """The power at held slots, by unit: P equally, and Q by reactive range, as in MATPOWER."""
        units, held = self.grid.generators, held_slots(self.grid).reshape(2, -1)
        holds = (units.in_service & units.regulates) * 1.0
        q_range = (units.q_max_pu - units.q_min_pu).clip(1e-9, _WIDEST_RANGE_PU)
        p, q = (
            weight / np.where(total := self.by_bus(weight)[units.bus], total, 1)
            for weight in (holds, holds * q_range)
        )
        return np.asarray(
            p * (held[0] * power.real)[units.bus] + 1j * q * (held[1] * power.imag)[units.bus]
        )
