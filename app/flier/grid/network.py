"""The network: frozen tables of buses, branches and generators, in per unit on one MVA base.

Users name a bus by its *number*; arrays are indexed by its *position* in the table.
Branch `k` has two *ends*: `2k` at its from bus and `2k + 1` at its to bus.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.errors import OptionError
from flier.grid.columns import Columns as Columns
from flier.grid.columns import Rows, column
from flier.grid.switchgear import NO_NODE, Nodes, Switches


class BusKind(IntEnum):
    """What a bus holds fixed. The values are MATPOWER's."""

    PQ = 1
    PV = 2
    SLACK = 3
    DEENERGISED = 4
    DARK = 4  # the released name


@dataclass(frozen=True, eq=False)
class Buses(Columns):
    number: Ints
    name: NDArray[np.object_]  # text from the file, or ""
    kind: Ints
    load_pu: Phasors
    generation_pu: Phasors  # in all: the generators' and any DC line's
    shunt_pu: Phasors  # an admittance
    generates: Flags  # has generation in service, even at zero output
    vm_pu: Floats  # the set point where it is held; otherwise a start value, then the solution
    va_rad: Floats
    base_kv: Floats  # line to line; 0 where unknown
    internal: Flags  # a modelling node, such as a transformer's star point: no PMU, no ring
    xy: Floats  # (n, 2) map position with y downward, NaN where unknown
    vm_min_pu: Floats  # operating limits; NaN where the file gives none
    vm_max_pu: Floats
    load_exponent: Phasors  # see `injections`; `models` sets it
    stored_pu: Phasors  # the voltage in the file's own solution; NaN where it has none

    @classmethod
    def create(
        cls,
        number: ArrayLike,
        kind: ArrayLike,
        *,
        name: ArrayLike = "",
        load_pu: ArrayLike = 0,
        generation_pu: ArrayLike = 0,
        shunt_pu: ArrayLike = 0,
        generates: ArrayLike = False,
        vm_pu: ArrayLike = 1,
        va_rad: ArrayLike = 0,
        base_kv: ArrayLike = 0,
        internal: ArrayLike = False,
        xy: ArrayLike = np.nan,
        vm_min_pu: ArrayLike = np.nan,
        vm_max_pu: ArrayLike = np.nan,
        stored_pu: ArrayLike = np.nan,
    ) -> Self:
        n = np.size(number)
        kinds = column(kind, n, int)
        return cls(
            number=column(number, n, int),
            name=column(name, n, object),
            kind=kinds,
            load_pu=column(load_pu, n, complex),
            generation_pu=column(generation_pu, n, complex),
            shunt_pu=column(shunt_pu, n, complex),
            generates=column(generates, n, bool) | np.isin(kinds, (BusKind.PV, BusKind.SLACK)),
            vm_pu=column(vm_pu, n, float),
            va_rad=column(va_rad, n, float),
            base_kv=column(base_kv, n, float),
            internal=column(internal, n, bool),
            xy=column(xy, (n, 2), float),
            vm_min_pu=column(vm_min_pu, n, float),
            vm_max_pu=column(vm_max_pu, n, float),
            load_exponent=np.zeros(n, complex),
            stored_pu=column(stored_pu, n, complex),
        )

    def __len__(self) -> int:
        return len(self.number)

    @cached_property
    def voltage(self) -> Phasors:
        return np.asarray(self.vm_pu * np.exp(1j * self.va_rad))

    @cached_property
    def live(self) -> Flags:
        return np.not_equal(self.kind, BusKind.DEENERGISED)


@dataclass(frozen=True, eq=False)
class Branches(Columns):
    """Two-ports. At each end, current = y_own · v_own + y_far · v_far."""

    row: Ints  # in the file's branch table, from 1
    name: NDArray[np.object_]
    bus: Ints  # (k, 2) positions of the from and to buses
    y_own: Phasors  # (k, 2) y_ff, y_tt
    y_far: Phasors  # (k, 2) y_ft, y_tf
    reactance_pu: Floats  # for DC approximations; never 0
    shift_rad: Floats
    transformer: Flags
    in_service: Flags
    rating_pu: Floats  # apparent power at 1 p.u. of voltage; NaN where the file gives none
    node: Ints  # (k, 2) where each end joins its substation: a node's number, or NO_NODE

    @classmethod
    def from_pi(
        cls,
        from_bus: ArrayLike,
        to_bus: ArrayLike,
        impedance_pu: ArrayLike,
        *,
        charging_pu: ArrayLike = 0,
        tap: ArrayLike = 1,
        in_service: ArrayLike = True,
        transformer: ArrayLike = False,
        name: ArrayLike = "",
        rating_pu: ArrayLike = np.nan,
    ) -> Self:
        """MATPOWER's pi model: total charging susceptance, and a complex tap on the from side."""
        k = np.size(from_bus)
        impedance, ratio = column(impedance_pu, k, complex), column(tap, k, complex)
        series = 1 / impedance
        own = series + 0.5j * column(charging_pu, k, float)
        return cls(
            row=np.arange(1, k + 1),
            name=column(name, k, object),
            bus=np.column_stack([column(from_bus, k, int), column(to_bus, k, int)]),
            y_own=np.column_stack([own / np.abs(ratio) ** 2, own]),
            y_far=np.column_stack([-series / ratio.conj(), -series / ratio]),
            reactance_pu=np.where(impedance.imag != 0, impedance.imag, np.abs(impedance)),
            shift_rad=np.angle(ratio),
            transformer=column(transformer, k, bool) | (ratio != 1),
            in_service=column(in_service, k, bool),
            rating_pu=column(rating_pu, k, float),
            node=np.full((k, 2), NO_NODE),
        )

    def __len__(self) -> int:
        return len(self.row)

    @cached_property
    def end_bus(self) -> Ints:
        """The bus at each end."""
        return self.bus.ravel()

    @cached_property
    def far_bus(self) -> Ints:
        """The bus across the branch from each end."""
        return self.bus[:, ::-1].ravel()

    @cached_property
    def live_ends(self) -> Ints:
        return np.flatnonzero(np.repeat(self.in_service, 2))


@dataclass(frozen=True, eq=False)
class Generators(Columns):
    """One row a unit, in the file's order. Limits are infinite where the file gives none."""

    bus: Ints  # positions
    name: NDArray[np.object_]
    in_service: Flags
    power_pu: Phasors  # as scheduled, and then as solved
    regulates: Flags  # controls its bus's voltage
    governed: Flags  # takes a share of an imbalance
    p_min_pu: Floats
    p_max_pu: Floats
    q_min_pu: Floats
    q_max_pu: Floats
    node: Ints  # as for a branch's end
    shortfall_pu: Floats  # set point less voltage, where the file's solution has it at a limit
    # See `injections`. `models` sets these, and they are zero under the paper's model.
    pickup_pu: Floats
    stiffness_pu: Floats
    limited: Flags  # its reactive limits are enforced
    windup_pu: Floats  # the reactive power that its regulator calls for beyond a limit

    @classmethod
    def create(
        cls,
        bus: ArrayLike = (),
        power_pu: ArrayLike = 0,
        *,
        name: ArrayLike = "",
        in_service: ArrayLike = True,
        regulates: ArrayLike = True,
        governed: ArrayLike = True,
        p_min_pu: ArrayLike = -np.inf,
        p_max_pu: ArrayLike = np.inf,
        q_min_pu: ArrayLike = -np.inf,
        q_max_pu: ArrayLike = np.inf,
    ) -> Self:
        g = np.size(bus)
        running = column(in_service, g, bool)
        return cls(
            bus=column(bus, g, int),
            name=column(name, g, object),
            in_service=running,
            power_pu=column(power_pu, g, complex) * running,
            regulates=column(regulates, g, bool),
            governed=column(governed, g, bool),
            p_min_pu=column(p_min_pu, g, float),
            p_max_pu=column(p_max_pu, g, float),
            q_min_pu=column(q_min_pu, g, float),
            q_max_pu=column(q_max_pu, g, float),
            node=np.full(g, NO_NODE),
            shortfall_pu=np.zeros(g),
            pickup_pu=np.zeros(g),
            stiffness_pu=np.zeros(g),
            limited=np.zeros(g, bool),
            windup_pu=np.zeros(g),
        )

    def __len__(self) -> int:
        return len(self.bus)


@dataclass(frozen=True)
class Coupler:
    """An open switch between two buses, by number. Closing it joins `other` to `bus`."""

    bus: int
    other: int
    from_split: bool = False


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    base_mva: float
    buses: Buses
    branches: Branches
    couplers: tuple[Coupler, ...] = ()
    aliases: Mapping[int, int] = field(default_factory=dict)  # fused bus -> the bus it is part of
    presets: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # named PMU placements
    notes: tuple[str, ...] = ()  # what was read, and what was left out and why
    generators: Generators = field(default_factory=Generators.create)
    model: str = "paper"  # how it answers an event: see `models.under`
    nodes: Nodes = field(default_factory=Nodes.create)
    switches: Switches = field(default_factory=Switches.create)

    @cached_property
    def _positions(self) -> dict[int, int]:
        own = {number: position for position, number in enumerate(self.buses.number.tolist())}
        return {fused: own[host] for fused, host in self.aliases.items()} | own

    def has_bus(self, number: int) -> bool:
        return number in self._positions

    def position(self, number: int) -> int:
        if number not in self._positions:
            raise OptionError(f"{self.name} has no bus {number}.")
        return self._positions[number]

    def number(self, position: int) -> int:
        return int(self.buses.number[position])

    @property
    def unused_number(self) -> int:
        return max(self._positions) + 1

    def with_buses(self, rows: Rows, **changes: Any) -> "Grid":
        return replace(self, buses=self.buses.edited(rows, **changes))

    def with_branches(self, rows: Rows, **changes: Any) -> "Grid":
        return replace(self, branches=self.branches.edited(rows, **changes))

    def with_generators(self, rows: Rows, **changes: Any) -> "Grid":
        return replace(self, generators=self.generators.edited(rows, **changes))
