"""Edits of the address that choose the event."""

from collections.abc import Collection

from flier.events import KINDS, Event
from flier.web.address import Edit, put

EXAMPLE = "?case=ieee57&pmus=4,13,34&event=line:8-9&noise=gaussian:0.0017&seed=1"
FIRST_STEP_MW = -25


def trigger(event_id: str) -> Edit:
    """Make this the event, and drop the selection that belonged to the last one."""
    return put(event=event_id, pick=None)


def trigger_event(event: Event, kinds: Collection[str]) -> Edit:
    """The same, but a step gets a size and is made a candidate, as it is not by default."""
    if event.kind != "step":
        return trigger(event.id)
    return trigger(f"step:{event.buses[0]}:{FIRST_STEP_MW}") + consider("step", kinds)


def consider(kind: str, kinds: Collection[str]) -> Edit:
    return put(kinds=",".join(name for name in KINDS if name == kind or name in kinds))
