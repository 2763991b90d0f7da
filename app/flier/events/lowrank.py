"""The one form that every event's first Newton step takes.

    δx = A⁻¹Uγ,  where  Dγ − Vᵀδx = r,  so that  γ = (D − VᵀA⁻¹U)⁻¹ r.

U and V have at most three sparse columns a candidate. Mγ is what the event does at its own branch
ends, beyond δx: it moves their voltage off their bus's, or stops the power that they carried.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from flier.arrays import Floats, Ints, Phasors, Sparse
from flier.grid.linearisation import Linearisation
from flier.grid.terminals import END_SLOTS, EndSlot, place_bus

RANK = 3


class Entries:
    """A sparse matrix with `RANK` rows a member, gathered entry by entry. Repeats add up."""

    def __init__(self, members: int, width: int) -> None:
        self._shape = RANK * members, width
        self._parts = [[np.empty(0, int), np.empty(0, int), np.empty(0)]]

    def add(self, member: Ints, column: int, slot: ArrayLike, value: ArrayLike) -> None:
        self._parts.append(list(np.broadcast_arrays(RANK * member + column, slot, value)))

    def clear(self, member: Ints, column: int) -> None:
        for part in self._parts if len(member) else ():
            part[2] = np.where(np.isin(part[0], RANK * member + column), 0, part[2])

    def matrix(self) -> Sparse:
        rows, slots, values = (np.concatenate(part) for part in zip(*self._parts, strict=True))
        matrix = sparse.csr_array((values, (rows, slots)), shape=self._shape)
        matrix.eliminate_zeros()
        return matrix


class LowRank:
    """The form of all members of a family. Unused columns stay empty, with D = I and r = 0."""

    def __init__(self, linear: Linearisation, members: int) -> None:
        self.linear = linear
        self.n = len(linear.grid.buses)
        self.members = np.arange(members)
        self.u = Entries(members, 2 * self.n)
        self.v = Entries(members, 2 * self.n)
        self.m = Entries(members, END_SLOTS * len(place_bus(linear.grid)))
        self.border: Floats = np.tile(np.eye(RANK), (members, 1, 1))
        self.target: Floats = np.zeros((members, RANK))

    def inject(self, member: Ints, column: int, bus: Ints, power: Phasors | complex) -> None:
        """Put power at a bus into U. Whatever holds a slot absorbs that slot's share."""
        held, parts = self.linear.held, np.asarray(power)
        self.u.add(member, column, bus, parts.real * ~held[bus])
        self.u.add(member, column, self.n + bus, parts.imag * ~held[self.n + bus])

    def interrupt(self, member: Ints, column: int, ends: Ints, power: Phasors | complex) -> None:
        """This power no longer enters a branch at these ends, so it stays at their buses."""
        parts = np.asarray(power)
        self.inject(member, column, self.linear.grid.branches.end_bus[ends], parts)
        self.m.add(member, column, EndSlot.STOPPED_P.at(ends), parts.real)
        self.m.add(member, column, EndSlot.STOPPED_Q.at(ends), parts.imag)

    def carry(self, member: Ints, ends: Ints) -> None:
        """These ends or other places leave their bus, by an angle of γ₀ and a magnitude of γ₁."""
        self.m.add(member, 0, EndSlot.ANGLE.at(ends), 1.0)
        self.m.add(member, 1, EndSlot.MAGNITUDE.at(ends), 1.0)

    def follow_power(self, member: Ints, slot: Ints, slope: Phasors) -> None:
        """Let columns 0 and 1 of V follow the real and reactive parts of one complex power."""
        self.v.add(member, 0, slot, slope.real)
        self.v.add(member, 1, slot, slope.imag)

    def follow_flow(self, member: Ints, ends: Ints, sign: Floats | float) -> None:
        """Let them follow the power into these branch ends."""
        branches, slopes = self.linear.grid.branches, self.linear.slopes
        own, far = branches.end_bus[ends], branches.far_bus[ends]
        self.follow_power(member, own, sign * slopes.by_angle[ends])
        self.follow_power(member, far, -sign * slopes.by_angle[ends])
        self.follow_power(member, self.n + own, sign * slopes.by_own_vm[ends])
        self.follow_power(member, self.n + far, sign * slopes.by_far_vm[ends])


def as_border(power: Phasors) -> Floats:
    """(k, 3) rows of P, Q, 0."""
    return np.column_stack([power.real, power.imag, np.zeros(len(power))])
