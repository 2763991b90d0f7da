"""Edits of the address that choose the event."""

from collections.abc import Collection

from flier.events import KINDS, Event
from flier.web.address import Edit, in_place, put

EXAMPLE = "?case=ieee57&pmus=4,13,34&event=line:8-9&model=field&seed=1"
EXAMPLE += "&noise=gaussian:0.0005&noise=drift:0.005&noise=mismatch:0.03"
FIRST_STEP_MW = -25


def trigger(event_id: str) -> Edit:
    """Make this the event, and drop the selection that belonged to the last one.

    After `await_second`, it joins the event that is there instead.
    """
    return (*put(event=event_id, pick=None), ("pair", "event"))


def await_second(first_id: str | None) -> Edit:
    """Make the next event that is triggered happen together with this one; or no longer."""
    return put(also=first_id) + in_place()


def trigger_event(event: Event, kinds: Collection[str]) -> Edit:
    """The same, but a step gets a size and is made a candidate, as it is not by default."""
    if event.kind != "step":
        return trigger(event.id)
    return trigger(f"step:{event.buses[0]}:{FIRST_STEP_MW}") + consider("step", kinds)


def consider(kind: str, kinds: Collection[str]) -> Edit:
    return put(kinds=",".join(name for name in KINDS if name == kind or name in kinds))
