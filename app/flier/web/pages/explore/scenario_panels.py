"""The parts of the left panel that show the scenario: its event, standing changes and bad PMU."""

from typing import Any

from dash import html

from flier.errors import FlierError
from flier.events import NO_CHANGE, parse_event
from flier.grid.naming import place
from flier.sensing.sensors import Sensors
from flier.web.address import put
from flier.web.edits import await_second, trigger
from flier.web.networks import network
from flier.web.parts.controls import button, helped, icon, icon_button
from flier.web.situation import Situation


def bad_bus_options(sensors: Sensors | None) -> list[dict[str, str]]:
    buses = sorted(sensors.numbers) if sensors is not None else []
    return [{"value": "none", "label": "None"}] + [
        {"value": str(bus), "label": f"Bus {bus}"} for bus in buses
    ]


def event_card(now: Situation, *, awaiting: bool) -> list[Any]:
    """The standing changes, then the event. `awaiting` says that a second is being chosen."""
    given, event = now.given, now.event
    rows = [
        html.Div([icon("pin"), label], className="standing", **helped("A standing change"))
        for label in _standing_labels(now)
    ]
    actions = []
    if event is None or event == NO_CHANGE:
        rows.append(html.Div("Nothing happens. Click a line.", className="event idle"))
    else:
        for part in event.parts:
            rest = next((other for other in event.parts if other is not part), NO_CHANGE)
            clear = icon_button("x", "Take this event back", put(also=None) + trigger(rest.id))
            where = place(now.grid, part.buses, part.branch) if now.grid else ""
            label = html.Span([part.label, html.Small(where) if where else None])
            rows.append(html.Div([icon("zap"), label, clear], className=f"event kind-{part.kind}"))
        if awaiting:
            cancel = icon_button("x", "Keep to one event", await_second(None))
            words = html.Span("Click another line, or search.")
            rows.append(html.Div([words, cancel], className="event idle"))
        elif len(event.parts) == 1:
            second_help = "Let a second event happen at the same moment"
            actions.append(button("Add another", second_help, await_second(event.id)))
        keep = put(given=[*given, event.id]) + trigger(NO_CHANGE.id)
        keep_help = "Make it part of the network, so that another event can follow"
        actions.append(
            button("Keep this change", keep_help, keep, symbol="pin", disabled=not now.solved)
        )
    if given:
        undo = put(given=list(given[:-1]), bus=None) + trigger(given[-1])
        reset = put(given=None, bus=None) + trigger(NO_CHANGE.id)
        actions.append(icon_button("undo-2", "Undo the last standing change", undo))
        actions.append(icon_button("rotate-ccw", "Reset the network", reset))
    return [*rows, html.Div(actions, className="button-row")] if actions else rows


def _standing_labels(now: Situation) -> list[str]:
    labels = []
    for count, event_id in enumerate(now.given):
        try:
            labels.append(
                parse_event(network(now.case, now.given[:count], now.model), event_id).label
            )
        except FlierError:
            labels.append(event_id)
    return labels
