"""The table of channels: one row for each number in a shift, with its value, noise and slopes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from flier.arrays import Floats, Ints, Phasors, Sparse, sums
from flier.grid.injections import Injections
from flier.grid.terminals import END_SLOTS, EndSlot, place_bus, terminal_currents
from flier.sensing.quantities import ANGLE, QUANTITIES, Point, Quantity
from flier.sensing.sensors import Sensors


@dataclass(frozen=True, eq=False)
class Measured:
    """The phasors of some sensors at one moment."""

    angle_rad: Floats  # by bus read, and not wrapped
    vm_pu: Floats
    current_pu: Phasors  # by terminal


@dataclass(frozen=True, eq=False)
class Channels:
    """Each quantity in turn, at every bus read or at every terminal."""

    sensors: Sensors
    quantities: Sequence[Quantity] = QUANTITIES

    def __len__(self) -> int:
        return len(self.reading)

    @cached_property
    def _rows(self) -> dict[Quantity, slice]:
        counts = len(self.sensors.bus), len(self.sensors.terminal)
        stops = np.cumsum([counts[each.at_terminal] for each in self.quantities]).tolist()
        return dict(zip(self.quantities, map(slice, [0, *stops], stops), strict=False))

    def rows(self, quantity: Quantity) -> slice:
        return self._rows.get(quantity, slice(0, 0))

    @cached_property
    def reading(self) -> Ints:
        """The voltage that each channel uses, as a row of the sensors: its PMU, in the field."""
        own = np.arange(len(self.sensors.bus)), self.sensors.terminal_reading
        return np.concatenate([own[each.at_terminal] for each in self.quantities])

    @cached_property
    def terminal(self) -> Ints:
        """Each channel's branch end, or −1."""
        own = np.full(len(self.sensors.bus), -1), self.sensors.terminal
        return np.concatenate([own[each.at_terminal] for each in self.quantities])

    @cached_property
    def common_angle(self) -> Floats:
        """The shift when every phasor turns by one radian."""
        turned = np.zeros(len(self))
        turned[self.rows(ANGLE)] = 1
        return turned

    @cached_property
    def keys(self) -> Ints:
        """Equal for the same channel of any sensors on this grid."""
        grid, sensors = self.sensors.grid, self.sensors
        sizes = [rows.stop - rows.start for rows in self._rows.values()]
        quantity = np.repeat([QUANTITIES.index(each) for each in self.quantities], sizes)
        ends = len(place_bus(grid)) + 1
        place = (sensors.bus * ends + sensors.end + 1)[self.reading] * ends + self.terminal + 1
        return np.asarray(place * len(QUANTITIES) + quantity)

    def _points(self, measured: Measured) -> Iterator[tuple[Quantity, slice, Point]]:
        at_bus = Point(measured.angle_rad, measured.vm_pu, np.zeros(len(measured.vm_pu), complex))
        row = self.sensors.terminal_reading
        at_terminal = Point(measured.angle_rad[row], measured.vm_pu[row], measured.current_pu)
        for quantity, rows in self._rows.items():
            if rows.start < rows.stop:
                yield quantity, rows, at_terminal if quantity.at_terminal else at_bus

    def values(self, measured: Measured) -> Floats:
        values = np.empty(len(self))
        for quantity, rows, point in self._points(measured):
            values[rows] = quantity.value(point)
        return values

    @cached_property
    def solved(self) -> Measured:
        """What the sensors would report at the grid's own state."""
        sensors, buses = self.sensors, self.sensors.grid.buses
        current = terminal_currents(sensors.grid, sensors.terminal)
        return Measured(buses.va_rad[sensors.bus], buses.vm_pu[sensors.bus], current)

    @cached_property
    def solved_values(self) -> Floats:
        return self.values(self.solved)

    @cached_property
    def noise(self) -> Floats:
        """Each channel's standard deviation, over the readings' sigma."""
        noise = np.empty(len(self))
        for quantity, rows, point in self._points(self.solved):
            noise[rows] = quantity.noise(point)
        return noise

    def slopes(self, measured: Measured) -> tuple[Floats, Floats, Phasors]:
        """Each channel's `Slope`, by its own phasors."""
        (by_angle, by_vm), by_current = np.zeros((2, len(self))), np.zeros(len(self), complex)
        for quantity, rows, point in self._points(measured):
            by_angle[rows], by_vm[rows], by_current[rows] = quantity.slope(point)
        return by_angle, by_vm, by_current

    def jacobians(self) -> tuple[Sparse, Sparse]:
        """H (channels, 2n) by the state, and the same by every branch end's `EndSlot`s."""
        sensors, grid = self.sensors, self.sensors.grid
        branches, buses, n = grid.branches, grid.buses, len(grid.buses)
        by_angle, by_vm, by_current = self.slopes(self.solved)

        # A channel depends on three voltages: the one read, and those at both ends of its branch.
        flows = np.flatnonzero(self.terminal >= 0)
        own = self.terminal[flows]
        near = np.concatenate([own, own ^ 1])
        admittance = np.concatenate([branches.y_own.ravel()[own], branches.y_far.ravel()[own]])
        admittance *= branches.in_service[near // 2]
        term = np.tile(by_current[flows], 2) * admittance * buses.voltage[branches.end_bus[near]]
        row = np.concatenate([np.arange(len(self)), flows, flows])
        bus = np.concatenate([sensors.bus[self.reading], branches.end_bus[near]])
        end = np.concatenate([sensors.end[self.reading], near])
        by_angle = np.concatenate([by_angle, -term.imag])
        by_vm = np.concatenate([by_vm, term.real / buses.vm_pu[branches.end_bus[near]]])

        # Angles are read against the slack's, which turns where governors share an imbalance.
        injections, turns = Injections(grid), sums(row, by_angle, len(self)).round(6)
        slack = injections.slack[sensors.bus[self.reading]]
        by_state = _matrix(
            (len(self), 2 * n),
            (row, bus, by_angle),
            (row, n + bus, by_vm),
            (np.arange(len(self)), slack, -turns * (not injections.fixed)),
        )
        stopped = -by_current[flows] / buses.voltage[branches.end_bus[own]].conj()
        at = end >= 0
        by_ends = _matrix(
            (len(self), END_SLOTS * len(place_bus(grid))),
            (row[at], EndSlot.ANGLE.at(end[at]), by_angle[at]),
            (row[at], EndSlot.MAGNITUDE.at(end[at]), by_vm[at]),
            (flows, EndSlot.STOPPED_P.at(own), stopped.real),
            (flows, EndSlot.STOPPED_Q.at(own), stopped.imag),
        )
        return by_state, by_ends


def _matrix(shape: tuple[int, int], *entries: tuple[Ints, Ints, Floats]) -> Sparse:
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    kept = values != 0
    return sparse.csr_array((values[kept], (rows[kept], columns[kept])), shape=shape)
