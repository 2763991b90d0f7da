"""The kinds of event, their ids, and the list of candidates for a grid."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator

import numpy as np

from flier.arrays import Floats, Ints
from flier.errors import EventError, NoSolutionError, OptionError
from flier.events.base import Event, Family, Losses
from flier.events.generator import GeneratorTrips, UnitTrips
from flier.events.line import Lines
from flier.events.load import LoadTrips
from flier.events.merge import Closings, Merges
from flier.events.nothing import Nothing
from flier.events.pair import pair_of
from flier.events.radial import Radials
from flier.events.reclose import Reclosures
from flier.events.split import Splits
from flier.events.step import Steps
from flier.events.switch import SwitchSplits, SwitchTrips
from flier.grid.injections import held_slots
from flier.grid.linearisation import linearisation_of
from flier.grid.models import under
from flier.grid.network import Grid
from flier.grid.powerflow import solve
from flier.grid.topology import meshes
from flier.wording import listed

FAMILIES: tuple[type[Family], ...] = (
    Lines,
    Radials,
    Splits,
    SwitchSplits,
    SwitchTrips,
    Merges,
    Closings,
    LoadTrips,
    GeneratorTrips,
    UnitTrips,
    Reclosures,
    Steps,
)
_WITH_NOTHING: tuple[type[Family], ...] = (Nothing, *FAMILIES)
KINDS = {family.kind: family.title for family in FAMILIES}
FIELD_KINDS = tuple(dict.fromkeys(family.kind for family in FAMILIES if not family.fitted))
DEFAULT_KINDS = tuple(kind for kind in FIELD_KINDS if kind not in ("unit", "close"))  # the paper's
_MOST_NAMED = 4000
_FEW_BRANCHES = 4  # up to this many opened, the unedited grid's factors still serve
_JOINT = re.compile(r"[+\s]+(?=[a-z]+\s*:|none$)")  # in an address, a plus arrives as a space


def parse_kinds(kinds: str | Iterable[str] | None, model: str = "paper") -> tuple[str, ...]:
    """Kinds from a list or from text with commas, in the catalogue's order."""
    if kinds is None:
        return FIELD_KINDS if model == "field" else DEFAULT_KINDS
    names = kinds.split(",") if isinstance(kinds, str) else kinds
    wanted = {str(name).strip().lower() for name in names} - {""}
    if unknown := wanted - set(KINDS):
        raise OptionError(f"'{min(unknown)}' is not a kind of event. Use {listed(KINDS, 'or')}.")
    if not wanted:
        raise OptionError(f"Name at least one kind of event: {listed(KINDS, 'or')}.")
    return tuple(kind for kind in KINDS if kind in wanted)


def parse_event(grid: Grid, event: str | Event) -> Event:
    """The event of this grid that an id names."""
    ids = split_ids(event.id if isinstance(event, Event) else str(event))
    if len(ids) > 2:
        raise EventError("At most two events can happen at once. Make the others standing.")
    events = [_parse_single(grid, text) for text in ids]
    return events[0] if len(events) == 1 else pair_of(*events)


def split_ids(text: str) -> list[str]:
    """The one id, or those of a pair, without spaces and in lower case."""
    return ["".join(part.split()) for part in _JOINT.split(text.strip().lower())]


def _parse_single(grid: Grid, text: str) -> Event:
    for family in _WITH_NOTHING:
        if family.claims(text):
            return family.parse(grid, text)
    prefixes = dict.fromkeys(f"{family.prefix}:" for family in FAMILIES)
    raise EventError(f"'{text}' is not an event id. Ids start with {listed(prefixes, 'or')}.")


def after(grid: Grid, event: Event, load_factors: Floats | None = None) -> Grid:
    """The grid once the event has happened, and loads have drifted, by full AC power flow."""
    try:
        edited = grid
        if load_factors is not None:
            edited = grid.with_buses(slice(None), load_pu=grid.buses.load_pu * load_factors)
        edited = event.apply(edited)
        alike = np.array_equal(held_slots(edited), held_slots(grid))
        opened = np.flatnonzero(grid.branches.in_service != edited.branches.in_service)
        alike &= len(opened) <= _FEW_BRANCHES and bool(grid.branches.in_service[opened].all())
        return solve(edited, linearisation_of(grid).without(opened) if alike else None)
    except NoSolutionError as error:
        raise NoSolutionError(
            f"{event.label}: the grid collapses. Its power flow then has no solution."
        ) from error


def with_given(grid: Grid, given: str | Iterable[str | Event]) -> Grid:
    """The grid after some standing changes, made in order."""
    for event in [given] if isinstance(given, str) else given:
        grid = after(grid, parse_event(grid, event))
    return grid


class Catalogue:
    """All candidates of some kinds, numbered. Number 0 is "no change"."""

    def __init__(self, grid: Grid, kinds: str | Iterable[str] | None = None) -> None:
        self.grid, self.kinds = grid, parse_kinds(kinds, grid.model)
        self.families = [
            family(grid, self.kinds)
            for family in _WITH_NOTHING
            if family is Nothing or family.kind in self.kinds
        ]
        self._named: dict[int, Event] = {}  # a page names the same few hundred at every click
        sizes = [len(family) for family in self.families]
        self.starts: list[int] = np.cumsum([0, *sizes]).tolist()
        self.site: Ints = np.concatenate([family.site for family in self.families])
        self.branch: Ints = np.concatenate(
            [np.full(len(f), -1) if f.branch is None else f.branch for f in self.families]
        )
        self.fitted = np.repeat([family.fitted for family in self.families], sizes)
        self.cuts_off: Ints = np.concatenate([family.cuts_off() for family in self.families])
        self.stranded: dict[int, Losses] = {
            start + member: lost
            for family, start in zip(self.families, self.starts, strict=False)
            for member, lost in family.losses().items()
        }

    def __len__(self) -> int:
        return self.starts[-1]

    def __getitem__(self, index: int) -> Event:
        if (event := self._named.get(index)) is None:
            family, member = self._member(index)
            if len(self._named) >= _MOST_NAMED:
                self._named.clear()
            event = self._named[index] = family.event(member)
        return event

    def __iter__(self) -> Iterator[Event]:
        return (family.event(member) for family in self.families for member in range(len(family)))

    def sized(self, index: int, size_pu: float) -> Event:
        family, member = self._member(index)
        return family.sized(member, size_pu)

    def kind_of(self, index: int) -> str:
        return self._member(index)[0].kind

    def losses(self, index: int) -> tuple[Ints, Ints, Ints, Ints]:
        """The buses that a candidate de-energises, the branches and units that it stops, and the
        places that it de-energises on a bus that stays live."""
        (start, stop), (family, member) = self.cuts_off[index], self._member(index)
        if start == stop and index not in self.stranded:
            opened = self.branch[index : index + (self.branch[index] >= 0)]
            return opened[:0], opened, family.tripped(member), opened[:0]
        order, grid, none = meshes(self.grid).order, self.grid, np.empty(0, int)
        lost = self.stranded.get(index) or Losses(self.cuts_off[index, None], none, none)
        dead = lost.covers(order)
        opened = np.flatnonzero(dead[grid.branches.bus].any(axis=1))
        opened = np.union1d(opened, lost.places[lost.places < 2 * len(grid.branches)] // 2)
        units = np.union1d(np.flatnonzero(dead[grid.generators.bus]), lost.units)
        return np.flatnonzero(dead), opened, units, lost.places

    def _member(self, index: int) -> tuple[Family, int]:
        place = bisect_right(self.starts, index) - 1
        return self.families[place], int(index) - self.starts[place]

    def find(self, event: str | Event) -> int | None:
        """The candidate that is this event, or that stands in for it."""
        if not isinstance(event, Event):
            event = parse_event(self.grid, event)
        index = self._listed(event)
        if index is None:
            for equivalent in event.equivalents(self.grid):
                try:
                    index = self._listed(parse_event(self.grid, equivalent))
                except EventError:
                    continue
                if index is not None:
                    break
        return index

    def _listed(self, event: Event) -> int | None:
        if event.branch is not None:
            near = self.branch == event.branch
        else:
            near = self.site == (self.grid.position(event.buses[0]) if event.buses else -1)
        for family, start in zip(self.families, self.starts, strict=False):
            if family.kind == event.kind:
                for member in np.flatnonzero(near[start : start + len(family)]).tolist():
                    if family.event(member).id == event.id:
                        return start + int(member)
        return None


def list_events(
    grid: Grid, kinds: str | Iterable[str] | None = None, model: str | None = None
) -> list[Event]:
    """Every candidate of these kinds, without "no change"."""
    return list(Catalogue(under(grid, model), kinds))[1:]
