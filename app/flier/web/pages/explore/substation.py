"""The card of one bus: its ring or its real switches, and the events that can happen there."""

from collections.abc import Collection, Sequence
from typing import Any

from dash import html

from flier.errors import EventError
from flier.events import Event, parse_event
from flier.grid.network import Grid
from flier.grid.substations import has_switches
from flier.web.address import in_place, put, toggle
from flier.web.edits import trigger, trigger_event
from flier.web.parts.controls import button, icon_button, section
from flier.web.parts.ring_diagram import ring_diagram

_ACTIONS = (
    ("load", "Trip load", "Disconnect this bus's load"),
    ("gen", "Trip generator", "Disconnect this bus's generation"),
    ("step", "Step", "Change the power injected here"),
)


def substation_card(
    grid: Grid,
    bus: int,
    shown: Event | None,
    pmus: Sequence[int],
    kinds: Collection[str],
    closable: bool,
) -> Any:
    position = grid.position(bus)
    bus = grid.number(position)
    title = f"Bus {bus}"
    close = icon_button("x", "Close this bus", put(bus=None) + in_place()) if closable else None
    if not grid.buses.live[position] or grid.buses.internal[position]:
        why = "a node inside a transformer" if grid.buses.internal[position] else "without supply"
        return section(title, html.P(f"This is {why}.", className="note"), aside=close)
    stay = put(bus=bus)
    actions = [
        button(label, text, trigger_event(event, kinds) + stay)
        for event_id, label, text in _event_ids(grid, bus)
        if (event := _possible(grid, event_id))
    ]
    pmu = button(
        "Remove PMU" if bus in pmus else "Place PMU",
        "A PMU observes its own bus and every neighbour",
        toggle("pmus", bus) + stay,
    )
    real = has_switches(grid)[position]
    how = "Click a switch to operate it" if real else "Click two breakers to split it"
    hint = html.Span(how, className="note")
    return section(
        title,
        ring_diagram(grid, bus, shown, trigger("{event}") + stay, pmus=pmus),
        html.Div([pmu, *actions], className="button-row"),
        aside=html.Div([hint, close], className="button-row"),
    )


def _event_ids(grid: Grid, bus: int) -> list[tuple[str, str, str]]:
    merges = [
        (f"merge:{one}-{other}", f"Merge with {one + other - bus}", "Close the open coupler")
        for one, other in dict.fromkeys((each.bus, each.other) for each in grid.couplers)
        if bus in (one, other)
    ]
    return [(f"{kind}:{bus}", label, text) for kind, label, text in _ACTIONS] + merges


def _possible(grid: Grid, event_id: str) -> Event | None:
    try:
        return parse_event(grid, event_id)
    except EventError:
        return None
