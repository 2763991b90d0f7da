"""Two events at once, written `line:5-8+load:12`."""

from dataclasses import dataclass, field

from flier.errors import EventError
from flier.events.base import Event
from flier.grid.network import Grid
from flier.grid.topology import de_energise_islands

# Each is named in the grid as it was, so those that rearrange buses must come last.
_LAST = {"split": 1, "merge": 2}
_OUTAGES = ("line", "radial")


@dataclass(frozen=True)
class Pair(Event):
    both: tuple[Event, ...] = field(default=(), compare=False)

    @property
    def parts(self) -> tuple[Event, ...]:
        return self.both

    def apply(self, grid: Grid) -> Grid:
        for event in sorted(self.both, key=_turn):
            if event.kind in _LAST and not grid.buses.live[grid.position(event.buses[0])]:
                raise EventError(f"Bus {event.buses[0]} is cut off by the other event.")
            grid = de_energise_islands(event.apply(grid))
        return grid


def _turn(event: Event) -> float:
    return _LAST.get(event.kind, 0.5 * (event.kind in _OUTAGES))


def pair_of(one: Event, other: Event) -> Event:
    """The two together, whichever way round they are given."""
    if not one.buses or not other.buses:
        return one if one.buses else other
    if one == other:
        raise EventError(f"{one.id} is named twice. A pair is two different events.")
    if one.kind == other.kind == "split" and one.buses[0] == other.buses[0]:
        raise EventError(f"Bus {one.buses[0]} cannot split twice at once. Make one split standing.")
    first, second = sorted((one, other), key=lambda e: (e.id.partition(":")[0], e.buses, e.id))
    label = f"{first.label}, and {second.label[0].lower()}{second.label[1:]}"
    buses = tuple(dict.fromkeys(first.buses + second.buses))
    return Pair(f"{first.id}+{second.id}", label, "pair", buses, both=(first, second))
