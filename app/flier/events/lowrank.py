"""The one form that every event's first Newton step takes.

    δx = A⁻¹Uγ,  where  Dγ − Vᵀδx = r,  so that  γ = (D − VᵀA⁻¹U)⁻¹ r.

U (the *push*) and V (the *probe*) have at most three sparse columns a candidate. Where an event
parts a bus, γ₀ and γ₁ are the extra angle and magnitude of the branch ends that it *carries* off.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from flier.arrays import Floats, Ints, Phasors, Sparse
from flier.grid.linearisation import Linearisation

RANK = 3


class Entries:
    """A sparse matrix with `RANK` rows a member, gathered entry by entry. Repeats add up."""

    def __init__(self, members: int, width: int) -> None:
        self._shape = RANK * members, width
        self._parts = [[np.empty(0, int), np.empty(0, int), np.empty(0)]]

    def add(self, member: Ints, column: int, slot: ArrayLike, value: ArrayLike) -> None:
        self._parts.append(list(np.broadcast_arrays(RANK * member + column, slot, value)))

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
        self.push = Entries(members, 2 * self.n)
        self.probe = Entries(members, 2 * self.n)
        self.carry = Entries(members, 2 * len(linear.grid.branches))
        self.border: Floats = np.tile(np.eye(RANK), (members, 1, 1))
        self.target: Floats = np.zeros((members, RANK))

    def inject(self, member: Ints, column: int, bus: Ints, power: Phasors | complex) -> None:
        """Push with power at a bus. Whatever holds a slot absorbs that slot's share."""
        held, parts = self.linear.held, np.asarray(power)
        self.push.add(member, column, bus, parts.real * ~held[bus])
        self.push.add(member, column, self.n + bus, parts.imag * ~held[self.n + bus])

    def probe_power(self, member: Ints, slot: Ints, slope: Phasors) -> None:
        """Let columns 0 and 1 of V follow the real and reactive parts of one complex power."""
        self.probe.add(member, 0, slot, slope.real)
        self.probe.add(member, 1, slot, slope.imag)

    def probe_flow(self, member: Ints, ends: Ints, sign: float) -> None:
        """Let them follow the power into these branch ends."""
        branches, slopes = self.linear.grid.branches, self.linear.slopes
        own, far = branches.end_bus[ends], branches.far_bus[ends]
        self.probe_power(member, own, sign * slopes.by_angle[ends])
        self.probe_power(member, far, -sign * slopes.by_angle[ends])
        self.probe_power(member, self.n + own, sign * slopes.by_own_vm[ends])
        self.probe_power(member, self.n + far, sign * slopes.by_far_vm[ends])


def as_border(power: Phasors) -> Floats:
    """(k, 3) rows of P, Q, 0."""
    return np.column_stack([power.real, power.imag, np.zeros(len(power))])
