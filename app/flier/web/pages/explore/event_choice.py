"""Events to choose from: the searchable list, and one at random."""

import random
from collections.abc import Sequence

from flier.errors import EventError, FlierError
from flier.events import KINDS, Catalogue, Event, after, list_events
from flier.grid.naming import place
from flier.grid.network import Grid
from flier.web.parts.harm import placed
from flier.wording import listed

ANY_KIND = "any"
_TRIES = 8


def event_options(grid: Grid, kind: str) -> list[dict[str, str]]:
    events = list_events(grid, KINDS if kind == ANY_KIND else [kind])
    return [{"value": e.id, "label": placed(e.label, place(grid, e.buses))} for e in events]


def surprise(grid: Grid, kinds: Sequence[str], current: Event) -> Event:
    """Another event, if possible one that the grid survives."""
    families = [family for family in Catalogue(grid, kinds).families[1:] if len(family)]
    if not families:
        names = listed([KINDS[kind].lower() for kind in kinds], "or")
        hint = " Split a bus and keep the change first." * ("merge" in kinds)
        raise EventError(f"No {names} can happen in this network.{hint}")
    # By the root of their number, so that the many splits do not crowd out the other kinds.
    weights = [len(family) ** 0.5 for family in families]
    for family in random.choices(families, weights, k=_TRIES):
        event: Event = family.event(random.randrange(len(family)))
        if event != current and (family.fitted or _survives(grid, event)):
            break
    return event


def _survives(grid: Grid, event: Event) -> bool:
    try:
        after(grid, event)
    except FlierError:
        return False
    return True
