"""What an event does to every voltage and current, whichever PMUs may come to read it."""

from dataclasses import dataclass, field

import numpy as np

from flier import events
from flier.arrays import Flags, Floats, Ints, Phasors
from flier.grid.network import Grid
from flier.grid.terminals import place_bus
from flier.sensing.channels import Channels, Measured
from flier.sensing.sensors import Sensors


def _none() -> Ints:
    return np.empty(0, int)


@dataclass(frozen=True, eq=False)
class Outcome:
    shift: Floats  # (2n,) by slot of the grid before the event
    carried: Ints  # places (branch ends and nodes) that left with a new bus
    offset: Floats  # (carried, 2) that bus's angle and magnitude, less those of the bus it left
    dark: Ints = field(default_factory=_none)  # positions of the buses de-energised
    opened: Ints = field(default_factory=_none)  # branches; one that was open closes instead
    tripped: Ints = field(default_factory=_none)  # rows of the table of generators
    output_shift: Phasors | None = None  # by generator; it has no meaning for those tripped
    true_grid: Grid | None = None  # before the event, where it differs from the sensors' grid
    cut: Ints = field(default_factory=_none)  # places de-energised on a bus that stays live

    def shift_at(self, bus: Ints, end: Ints) -> Floats:
        """(2, k) the shift of the angle and magnitude at these ends, which are on these buses."""
        shift = self.shift.reshape(2, -1)[:, bus]
        if len(self.carried):
            shift += ((end[:, None] == self.carried) @ self.offset).T
        return shift

    def measured(self, sensors: Sensors) -> Measured:
        """The phasors afterwards. They have no meaning where the bus is de-energised."""
        grid, terminal = self.true_grid or sensors.grid, sensors.terminal
        buses, branches = grid.buses, grid.branches

        def polar(bus: Ints, end: Ints) -> tuple[Floats, Floats]:
            angle, vm = self.shift_at(bus, end)
            return buses.va_rad[bus] + angle, buses.vm_pu[bus] + vm

        current: Phasors = np.zeros(len(terminal), complex)
        if len(terminal):
            for admittance, end in (branches.y_own, terminal), (branches.y_far, terminal ^ 1):
                angle, vm = polar(branches.end_bus[end], end)
                current += admittance.ravel()[terminal] * vm * np.exp(1j * angle)
            switched = (terminal[:, None] // 2 == self.opened).any(axis=1)
            stays_open = (branches.far_bus[terminal, None] == self.dark).any(axis=1)
            was_closed = branches.in_service[terminal // 2]
            current[np.where(was_closed, switched, stays_open | ~switched)] = 0
        return Measured(*polar(sensors.bus, sensors.end), current)

    def read(self, channels: Channels | Sensors) -> Floats:
        """The shift of each channel, against the model's own state."""
        channels = channels if isinstance(channels, Channels) else Channels(channels)
        return channels.values(self.measured(channels.sensors)) - channels.solved_values

    def lost(self, sensors: Sensors) -> Flags:
        lost = np.isin(sensors.bus, self.dark)
        return lost | np.isin(sensors.end, self.cut) if len(self.cut) else lost


def outcome_of(grid: Grid, event: events.Event, load_factors: Floats | None = None) -> Outcome:
    """The truth, by full nonlinear power flow, with every load also scaled by its factor."""
    return outcome_between(grid, events.after(grid, event, load_factors))


def outcome_between(grid: Grid, edited: Grid) -> Outcome:
    """From two solved grids, the second made from the first by any events."""
    old, new = grid.buses, edited.buses
    place = np.arange(len(old))
    if not np.array_equal(new.number[: len(old)], old.number):
        place = np.array([edited.position(bus) for bus in old.number.tolist()])
    bus, now = place_bus(grid), place_bus(edited)
    spared = new.live[now] & ~new.live[place[bus]]  # a bus is live while any part of it is
    place[bus[spared]] = now[spared]
    was = place[bus]
    carried = np.flatnonzero(was != now)
    left, joined = was[carried], now[carried]
    offset = np.column_stack([each[joined] - each[left] for each in (new.va_rad, new.vm_pu)])
    turn = np.angle(new.voltage[place] / old.voltage)
    return Outcome(
        shift=np.concatenate([turn, new.vm_pu[place] - old.vm_pu]),
        carried=carried,
        offset=offset,
        dark=np.flatnonzero(old.live & ~new.live[place]),
        opened=np.flatnonzero(grid.branches.in_service != edited.branches.in_service),
        tripped=np.flatnonzero(grid.generators.in_service & ~edited.generators.in_service),
        cut=carried[~new.live[joined]],
        output_shift=edited.generators.power_pu - grid.generators.power_pu,
    )
