"""What every kind of event provides. A kind is one module with an `Event` and a `Family`."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.errors import EventError
from flier.events.lowrank import LowRank
from flier.grid.injections import Injections
from flier.grid.network import Grid

NUMBER = r"(\d{1,18})"


@dataclass(frozen=True)
class Event(ABC):
    """One change to one grid. Events with the same id are equal."""

    id: str
    label: str = field(compare=False)
    kind: str = field(compare=False)
    buses: tuple[int, ...] = field(default=(), compare=False)  # by number
    branch: int | None = field(default=None, compare=False)  # by position

    @abstractmethod
    def apply(self, grid: Grid) -> Grid:
        """The edited grid, not yet solved. Branches keep their positions."""

    @property
    def parts(self) -> "tuple[Event, ...]":
        """The single events that this is made of."""
        return (self,)

    def equivalents(self, grid: Grid) -> list[str]:
        """Ids under which a list of candidates may hold this event, if not under its own."""
        return []

    def stand_ins(self, grid: Grid) -> list[str]:
        """The released name of `equivalents`."""
        return self.equivalents(grid)


@dataclass(frozen=True, eq=False)
class Trial:
    """Guesses at the states that some members of a family lead to."""

    members: Ints
    gamma: Floats  # (k, 3)
    rows: Ints  # (k,) each member's row in the three below
    state: Floats  # (..., 2n)
    voltage: Phasors  # (..., n)
    drawn: Phasors  # (..., n) power that would leave each bus of the unedited grid
    injections: Injections


@dataclass(frozen=True, eq=False)
class ExactTerms:
    """The nonlinear terms that `LowRank` linearises. None where the linear term is exact."""

    border: Floats | None = None  # (k, 3) in place of Dγ − Vᵀδx − r
    power: tuple[Ints, Ints, Phasors] | None = None  # (row, bus, power) in place of Uγ


@dataclass(frozen=True, eq=False)
class Losses:
    """All that is de-energised with one side of a bus."""

    behind: Ints  # (r, 2) ranges of `Meshes.order`
    places: Ints  # its branch ends and nodes
    units: Ints

    def covers(self, order: Ints) -> Flags:
        return np.asarray(
            ((self.behind[:, :1] <= order) & (order < self.behind[:, 1:])).any(axis=0)
        )


class Family(ABC):
    """Every candidate of one kind in a grid, as arrays with one entry a member."""

    kind: ClassVar[str]
    title: ClassVar[str]
    prefix: ClassVar[str]  # of its ids
    example: ClassVar[str]
    fitted: ClassVar[bool] = False  # the size is unknown: the low-rank form is for 1 p.u.

    site: Ints  # the position of each member's bus, or -1
    branch: Ints | None = None

    def __init__(self, grid: Grid, kinds: Collection[str]) -> None:
        self.grid = grid
        self.enumerate(kinds)

    @abstractmethod
    def enumerate(self, kinds: Collection[str]) -> None:
        """Find the members. `kinds` are all the kinds wanted, so that none is listed twice."""

    @classmethod
    @abstractmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        """The event with this id, whether or not it is a member."""

    @abstractmethod
    def event(self, member: int) -> Event: ...

    @abstractmethod
    def describe(self, form: LowRank) -> None:
        """Fill in the low-rank form of every member."""

    def exact_terms(self, trial: Trial) -> ExactTerms:
        return ExactTerms()

    def sized(self, member: int, size_pu: float) -> Event:
        """A member with its fitted size."""
        return self.event(member)

    def cuts_off(self) -> Ints:
        """(k, 2) the range of `Meshes.order` that each member cuts off."""
        return np.zeros((len(self), 2), int)

    def losses(self) -> dict[int, Losses]:
        """By member, for those that de-energise more than `cuts_off` can say."""
        return {}

    def tripped(self, member: int) -> Ints:
        """The generators that a member stops, beyond any that it cuts off."""
        return self.site[:0]

    def __len__(self) -> int:
        return len(self.site)

    @classmethod
    def claims(cls, text: str) -> bool:
        """Whether an id is this family's to parse."""
        return text.partition(":")[0] == cls.prefix

    @classmethod
    def fields(cls, pattern: str, text: str) -> tuple[str, ...]:
        """The parts of an id after its prefix; "" for an optional part that is absent."""
        match = re.fullmatch(f"{cls.prefix}:{pattern}", text)
        if match is None:
            raise EventError(f"'{text}' is not an event id. Write it like {cls.example}.")
        return match.groups("")


def live_bus(grid: Grid, number: str) -> int:
    """The position of a bus named in an id."""
    if not grid.has_bus(int(number)):
        raise EventError(f"{grid.name} has no bus {number}.")
    position = grid.position(int(number))
    if not grid.buses.live[position]:
        raise EventError(f"Bus {number} is already cut off.")
    return position
