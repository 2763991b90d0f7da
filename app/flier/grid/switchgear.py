"""A file's real substations, as plain tables. A bus is the nodes that closed switches join."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flier.arrays import Flags, Ints, Phasors
from flier.grid.columns import Columns, column

NO_NODE = NO_END = -1


@dataclass(frozen=True, eq=False)
class Nodes(Columns):
    """Those with a switch to another node. A node's number also names the bus that it is in."""

    number: Ints
    name: NDArray[np.object_]
    busbar: Flags
    load_pu: Phasors  # when last switched; `substations.node_loads` has them up to date
    shunt_pu: Phasors

    @classmethod
    def create(
        cls,
        number: ArrayLike = (),
        *,
        name: ArrayLike = "",
        busbar: ArrayLike = False,
        load_pu: ArrayLike = 0,
        shunt_pu: ArrayLike = 0,
    ) -> Self:
        m = np.size(number)
        return cls(
            number=column(number, m, int),
            name=column(name, m, object),
            busbar=column(busbar, m, bool),
            load_pu=column(load_pu, m, complex),
            shunt_pu=column(shunt_pu, m, complex),
        )

    def __len__(self) -> int:
        return len(self.number)

    def rows(self, numbers: Ints) -> Ints:
        """The row of each node number, or −1."""
        if not len(self):
            return np.full(np.shape(numbers), -1)
        order = np.argsort(self.number)
        found = order[np.searchsorted(self.number[order], numbers).clip(max=len(self) - 1)]
        return np.where(self.number[found] == numbers, found, -1)


@dataclass(frozen=True, eq=False)
class Switches(Columns):
    """Each lies between two nodes, or else between one node and a branch's end."""

    number: Ints  # as in `switch:12`
    name: NDArray[np.object_]
    node: Ints  # (s, 2) by number; the same twice at a branch's end
    end: Ints  # that branch end, or NO_END
    closed: Flags
    breaker: Flags  # False for a disconnector or a load-break switch

    @classmethod
    def create(
        cls,
        number: ArrayLike = (),
        node: ArrayLike = NO_NODE,
        *,
        name: ArrayLike = "",
        end: ArrayLike = NO_END,
        closed: ArrayLike = True,
        breaker: ArrayLike = True,
    ) -> Self:
        s = np.size(number)
        return cls(
            number=column(number, s, int),
            name=column(name, s, object),
            node=column(node, (s, 2), int),
            end=column(end, s, int),
            closed=column(closed, s, bool),
            breaker=column(breaker, s, bool),
        )

    def __len__(self) -> int:
        return len(self.number)

    @property
    def between_nodes(self) -> Flags:
        return np.not_equal(self.node[:, 0], self.node[:, 1])
