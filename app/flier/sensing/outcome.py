"""What an event does to every voltage, whichever PMUs may come to read it."""

from dataclasses import dataclass

import numpy as np

from flier import events
from flier.arrays import Flags, Floats, Ints
from flier.grid.network import Grid
from flier.sensing.sensors import Sensors


@dataclass(frozen=True, eq=False)
class Outcome:
    shift: Floats  # (2n,) by slot of the grid before the event
    carried: Ints  # branch ends that left with a new bus
    offset: Floats  # (2,) that bus's angle and magnitude, less those of the bus that it left
    dark: Ints  # positions of the buses cut off

    def read(self, sensors: Sensors) -> Floats:
        """The shift of each reading. It has no meaning where the bus went dark."""
        shift = self.shift[sensors.slots]
        if len(self.carried):
            moved = (sensors.end[:, None] == self.carried).any(axis=1)
            shift += np.outer(self.offset, moved).ravel()
        return shift

    def lost(self, sensors: Sensors) -> Flags:
        return np.isin(sensors.bus, self.dark)


def outcome_of(grid: Grid, event: events.Event, load_factors: Floats | None = None) -> Outcome:
    """The truth, by full nonlinear power flow, with every load also scaled by its factor."""
    drifted = grid
    if load_factors is not None:
        everywhere = np.arange(len(grid.buses))
        drifted = grid.with_buses(everywhere, load_pu=grid.buses.load_pu * load_factors)
    edited = events.after(drifted, event)
    old, new = grid.buses, edited.buses
    place = np.arange(len(old))
    if not np.array_equal(new.number[: len(old)], old.number):
        place = np.array([edited.position(bus) for bus in old.number.tolist()])
    was, now = place[grid.branches.end_bus], edited.branches.end_bus
    carried = np.flatnonzero(was != now)
    offset = np.zeros(2)
    if len(carried):
        left, joined = was[carried[0]], now[carried[0]]
        offset[:] = new.va_rad[joined] - new.va_rad[left], new.vm_pu[joined] - new.vm_pu[left]
    turn = np.angle(new.voltage[place] / old.voltage)
    shift = np.concatenate([turn, new.vm_pu[place] - old.vm_pu])
    return Outcome(shift, carried, offset, np.flatnonzero(old.live & ~new.live[place]))
