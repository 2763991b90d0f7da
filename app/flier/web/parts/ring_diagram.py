"""A bus as its ring of sections and breakers. assets/ring.js turns two clicks into a split."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from dash import html

from flier.events import Event, Split
from flier.grid.network import Grid
from flier.grid.ring import Section, sections
from flier.grid.substations import has_switches
from flier.web.address import Edit, on_click
from flier.web.parts.substation_diagram import substation_diagram

_SIZE_PX, _RADIUS_PX = 184, 50
_ROOMY_SECTIONS = 11  # a ring with more grows, so that its breakers stay apart


def ring_diagram(
    grid: Grid,
    bus: int,
    shown: Event | None = None,
    on_split: Edit = (),
    *,
    locked: bool = False,
    notes: Mapping[int, str] | None = None,
    pmus: Collection[int] | None = None,
) -> Any:
    """`shown` is drawn if it splits this bus. Choosing two breakers applies `on_split`, with
    "{event}" filled in, and taps `{"kind": "split", "event": ID}`, unless the ring is `locked`.
    `notes`, by branch, go after the labels of their sections.

    A bus with real switches is drawn as it is built, and each click on one is an event.
    """
    if has_switches(grid)[grid.position(bus)]:
        return substation_diagram(
            grid, bus, shown, on_split, locked=locked, notes=notes or {}, pmus=pmus
        )
    ring = sections(grid, bus)
    split = shown if isinstance(shown, Split) and shown.buses[0] == bus else None
    leaving = range(split.first, split.last + 1) if split else range(0)
    opened = (split.first - 1, split.last) if split else ()
    radius_px = _RADIUS_PX * max(1, len(ring) / _ROOMY_SECTIONS)
    step_deg = 360 / len(ring)
    parts: list[Any] = [html.Div([html.Small("bus"), bus], className="ring-name")]
    for index, held in enumerate(ring):
        if notes and held.branch is not None and held.branch in notes:
            held = replace(held, label=f"{held.label} {notes[held.branch]}")
        parts += _section(held, index * step_deg, index in leaving)
    for index, held in enumerate(ring):
        between = f"between “{held.label}” and “{ring[(index + 1) % len(ring)].label}”"
        attributes: dict[str, Any] = {
            "data-breaker": index,
            "aria-label": f"{'Open' if index in opened else 'Closed'} breaker {between}",
        }
        parts.append(
            html.Button(
                className="breaker open" if index in opened else "breaker",
                style={"--turn": f"{(index + 0.5) * step_deg}deg"},
                disabled=locked,
                **attributes,
            )
        )
    group: dict[str, Any] = {
        "aria-label": f"Ring of bus {bus}. Choose two breakers to split it.",
        "data-bus": bus,
        "data-split": on_click(on_split).get("data-edit", "[]"),
    }
    style = {
        "--radius": f"{radius_px}px",
        "--step": f"{step_deg}deg",
        "height": _SIZE_PX + 2 * (radius_px - _RADIUS_PX),
    }
    return html.Div(parts, className="ring", role="group", style=style, **group)


def _section(held: Section, turn_deg: float, leaves: bool) -> list[Any]:
    state = " leaves" * leaves + " empty" * held.empty
    across, down = math.sin(math.radians(turn_deg)), -math.cos(math.radians(turn_deg))
    style = {"--turn": f"{turn_deg}deg", "--x": f"{across:.3f}", "--y": f"{down:.3f}"}
    return [
        html.Div(className=f"ring-arc{state}", style=style),
        html.Div(className=f"ring-spoke holds-{held.holds}{state}", style=style),
        html.Span(held.label, className=f"ring-label{state}", style=style),
    ]
