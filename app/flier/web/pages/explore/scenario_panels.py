"""The parts of the left panel that show the scenario: its PMUs, its event and standing changes."""

from collections.abc import Sequence
from typing import Any

from dash import html

from flier.errors import FlierError
from flier.events import NO_CHANGE, Event, parse_event
from flier.grid.network import Grid
from flier.sensing.sensors import Sensors, parse_buses, pmu_sites
from flier.web.address import on_click, put, toggle
from flier.web.networks import network
from flier.web.pages.explore.edits import trigger
from flier.web.parts.controls import button, helped, icon, icon_button
from flier.wording import counted

_MOST_CHIPS = 8


def coverage(sensors: Sensors) -> str:
    return f"{len(sensors):,} of {pmu_sites(sensors.grid).sum():,} observed"


def bad_bus_options(sensors: Sensors | None) -> list[dict[str, str]]:
    buses = sorted(sensors.numbers) if sensors is not None else []
    return [{"value": "none", "label": "None"}] + [
        {"value": str(bus), "label": f"Bus {bus}"} for bus in buses
    ]


def pmu_chips(pmus: Sequence[int]) -> list[Any]:
    if not pmus:
        return [html.Span("None yet. Click a bus on the map.", className="note")]
    shown = pmus if len(pmus) <= _MOST_CHIPS else pmus[:2]
    chips: list[Any] = []
    for bus in shown:
        text = f"Remove the PMU at bus {bus}"
        attributes: dict[str, Any] = (
            {"aria-label": text} | helped(text) | on_click(toggle("pmus", bus))
        )
        chips.append(html.Button([bus, icon("x")], className="chip", **attributes))
    if len(shown) < len(pmus):
        chips.append(html.Span(f"and {len(pmus) - len(shown):,} more", className="note"))
    return chips


def preset_buttons(grid: Grid, pmus: Sequence[int]) -> list[Any]:
    buttons = []
    for name in (*grid.presets, "all", ""):
        buses = parse_buses(grid, name)
        text = f"Use {counted(len(buses), 'PMU')}" if name else "Remove every PMU"
        pressed: dict[str, Any] = {"aria-pressed": str(buses == tuple(pmus)).lower()}
        buttons.append(button(name.capitalize() or "None", text, put(pmus=name), **pressed))
    return buttons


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
