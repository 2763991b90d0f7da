"""What can happen to a grid. One module a kind: its ids, labels, edit and low-rank form."""

from flier.events.base import Event
from flier.events.catalogue import (
    DEFAULT_KINDS,
    FIELD_KINDS,
    KINDS,
    Catalogue,
    after,
    list_events,
    parse_event,
    parse_kinds,
    split_ids,
    with_given,
)
from flier.events.merge import Merge
from flier.events.nothing import NO_CHANGE
from flier.events.outage import outage_of
from flier.events.pair import pair_of
from flier.events.split import Split, split_id
from flier.events.switch import Opening

__all__ = [
    "DEFAULT_KINDS",
    "FIELD_KINDS",
    "KINDS",
    "NO_CHANGE",
    "Catalogue",
    "Event",
    "Merge",
    "Opening",
    "Split",
    "after",
    "list_events",
    "outage_of",
    "pair_of",
    "parse_event",
    "parse_kinds",
    "split_id",
    "split_ids",
    "with_given",
]
