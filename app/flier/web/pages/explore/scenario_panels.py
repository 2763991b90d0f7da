"""The parts of the left panel that show the scenario: its event, standing changes and bad PMU."""

from collections.abc import Sequence
from typing import Any

from dash import html

from flier.errors import FlierError
from flier.events import NO_CHANGE, Event, parse_event
from flier.sensing.sensors import Sensors
from flier.web.address import put
from flier.web.edits import trigger
from flier.web.networks import network
from flier.web.parts.controls import button, helped, icon, icon_button


def bad_bus_options(sensors: Sensors | None) -> list[dict[str, str]]:
    buses = sorted(sensors.numbers) if sensors is not None else []
    return [{"value": "none", "label": "None"}] + [
        {"value": str(bus), "label": f"Bus {bus}"} for bus in buses
    ]


def event_card(case: str, given: Sequence[str], event: Event | None, solved: bool) -> list[Any]:
    """The standing changes, then the event. `solved` says that the grid survives it."""
    rows = [
        html.Div([icon("pin"), label], className="standing", **helped("A standing change"))
        for label in _standing_labels(case, given)
    ]
    actions = []
    if event is None or event == NO_CHANGE:
        rows.append(html.Div("Nothing happens. Click a line.", className="event idle"))
    else:
        clear = icon_button("x", "Take this event back", trigger(NO_CHANGE.id))
        label = html.Span(event.label)
        rows.append(html.Div([icon("zap"), label, clear], className=f"event kind-{event.kind}"))
        keep = put(given=[*given, event.id]) + trigger(NO_CHANGE.id)
        keep_help = "Make it part of the network, so that another event can follow"
        actions.append(
            button("Keep this change", keep_help, keep, symbol="pin", disabled=not solved)
        )
    if given:
        undo = put(given=list(given[:-1]), bus=None) + trigger(given[-1])
        reset = put(given=None, bus=None) + trigger(NO_CHANGE.id)
        actions.append(icon_button("undo-2", "Undo the last standing change", undo))
        actions.append(icon_button("rotate-ccw", "Reset the network", reset))
    return [*rows, html.Div(actions, className="button-row")] if actions else rows


def _standing_labels(case: str, given: Sequence[str]) -> list[str]:
    labels = []
    for count, event_id in enumerate(given):
        try:
            labels.append(parse_event(network(case, given[:count]), event_id).label)
        except FlierError:
            labels.append(event_id)
    return labels
