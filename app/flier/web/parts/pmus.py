"""A placement in a side panel: what it observes, its PMUs as chips, and the network's presets."""

from collections.abc import Sequence
from typing import Any

from dash import html

from flier.grid.network import Grid
from flier.sensing.sensors import Sensors, parse_sites, pmu_sites
from flier.web.address import on_click, put, toggle
from flier.web.parts.controls import button, helped, icon
from flier.wording import counted

_MOST_CHIPS = 8


def coverage(sensors: Sensors) -> str:
    if sensors.grid.model == "field":
        return f"{counted(len(sensors), 'voltage')}, {counted(len(sensors.terminal), 'current')}"
    return f"{len(set(sensors.bus.tolist())):,} of {pmu_sites(sensors.grid).sum():,} observed"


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
        buses = parse_sites(grid, name)
        text = f"Use {counted(len(buses), 'PMU')}" if name else "Remove every PMU"
        pressed: dict[str, Any] = {"aria-pressed": str(buses == tuple(pmus)).lower()}
        buttons.append(button(name.capitalize() or "None", text, put(pmus=name), **pressed))
    return buttons
