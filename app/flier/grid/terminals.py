"""Terminals: `4-5` is the end at bus 4 of the branch to bus 5, and `4-18:2` a second circuit's.

Current flows from the bus into the branch.
"""

import re
from collections import Counter
from enum import IntEnum
from functools import lru_cache

import numpy as np

from flier.arrays import Ints, Phasors
from flier.errors import OptionError
from flier.grid.network import Branches, Grid
from flier.grid.substations import positions
from flier.wording import counted

_TERMINAL = re.compile(r"(\d{1,18})-(\d{1,18})(?::(\d{1,18}))?")


class EndSlot(IntEnum):
    """What an event can do at a branch end, beyond moving its bus's voltage."""

    ANGLE = 0  # its own, less its bus's
    MAGNITUDE = 1
    STOPPED_P = 2  # power that no longer enters the branch
    STOPPED_Q = 3

    def at(self, ends: Ints) -> Ints:
        return END_SLOTS * ends + int(self)


END_SLOTS = len(EndSlot)


def node_places(grid: Grid, rows: Ints) -> Ints:
    """A voltage is read at a *place*: a branch end or, numbered on from those, a node."""
    return 2 * len(grid.branches) + rows


@lru_cache(maxsize=8)
def place_bus(grid: Grid) -> Ints:
    """The bus of every place."""
    return np.concatenate([grid.branches.end_bus, positions(grid, grid.nodes.number)])


def split_terminal(text: str) -> tuple[int, int, int] | None:
    """The bus, the far bus and the circuit, or None if the text is no terminal."""
    match = _TERMINAL.fullmatch("".join(text.split()))
    return (int(match[1]), int(match[2]), int(match[3] or 1)) if match else None


def parse_terminal(grid: Grid, text: str) -> int:
    """The branch end that a terminal names."""
    if (parts := split_terminal(text)) is None:
        raise OptionError(f"'{text}' is not a terminal. Write it like 4-5, or 4-18:2.")
    bus, to_bus, circuit = parts
    ends = ends_between(grid, bus, to_bus)
    if not len(ends):
        raise OptionError(
            f"{grid.name} has no terminal {text}: no branch joins buses {bus} and {to_bus}."
        )
    if not 1 <= circuit <= len(ends):
        raise OptionError(
            f"{grid.name} has no terminal {text}: buses {bus} and {to_bus} are joined by "
            f"{counted(len(ends), 'circuit')}."
        )
    return int(ends[circuit - 1])


def terminal_name(grid: Grid, end: int) -> str:
    branches = grid.branches
    circuit = circuit_numbers(branches)[end // 2][0]
    name = f"{grid.number(branches.end_bus[end])}-{grid.number(branches.far_bus[end])}"
    return name if circuit == 1 else f"{name}:{circuit}"


def full_terminal_name(grid: Grid, name: str) -> str:
    """With `:1` on the first of several circuits, which a reader would otherwise ask about."""
    bus, to_bus, circuit = split_terminal(name) or (0, 0, 0)
    return name + ":1" * (circuit == 1 and len(ends_between(grid, bus, to_bus)) > 1)


def terminal_currents(grid: Grid, ends: Ints | None = None) -> Phasors:
    """The current into these branch ends, or into all, at the grid's state."""
    branches, voltage = grid.branches, grid.buses.voltage
    ends = np.arange(2 * len(branches)) if ends is None else ends
    current = branches.y_own.ravel()[ends] * voltage[branches.end_bus[ends]]
    current += branches.y_far.ravel()[ends] * voltage[branches.far_bus[ends]]
    return np.where(branches.in_service[ends // 2], current, 0)


@lru_cache(maxsize=8)
def circuit_numbers(branches: Branches) -> list[tuple[int, int]]:
    """Each branch's place among its parallels, and their count. Open ones keep their places."""
    pairs = list(map(tuple, np.sort(branches.bus, axis=1).tolist()))
    seen: Counter[tuple[int, ...]] = Counter()
    places = []
    for pair in pairs:
        seen[pair] += 1
        places.append(seen[pair])
    return [(place, seen[pair]) for place, pair in zip(places, pairs, strict=True)]


def ends_between(grid: Grid, bus: int, to_bus: int) -> Ints:
    """The ends at `bus` of all circuits to `to_bus`, in file order."""
    if not (grid.has_bus(bus) and grid.has_bus(to_bus)):
        return np.empty(0, int)
    own, far = grid.position(bus), grid.position(to_bus)

    def matching(place: Ints) -> Ints:
        branches = grid.branches
        ends = np.flatnonzero((place[branches.end_bus] == own) & (place[branches.far_bus] == far))
        return ends[::2] if own == far else ends

    home = np.arange(len(grid.buses))
    if len(ends := matching(home)):
        for number, flip in (bus, 0), (to_bus, 1):  # a node's number narrows the choice
            there = grid.branches.node.ravel()[ends ^ flip] == number
            ends = ends[there] if number in grid.aliases and there.any() else ends
        return ends
    # A line that a standing split has moved still answers to the name that its file gave it.
    for coupler in grid.couplers:
        if coupler.from_split:
            home[grid.position(coupler.other)] = home[grid.position(coupler.bus)]
    return matching(home)
