"""What the PMUs report, as a table with predictions laid over it and round a bus's ring."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from dash import html

from flier.arrays import Floats
from flier.events import Event
from flier.grid.network import Grid
from flier.grid.ring import ring_ends
from flier.grid.substations import has_switches
from flier.sensing.sensors import observe
from flier.teach.drills.rounds import Puzzle
from flier.web.address import Edit, in_place, on_click, put
from flier.web.map.shifts import QUANTITIES, full_scale, largest_first
from flier.web.parts.controls import helped, section
from flier.web.parts.ring_diagram import ring_diagram

_MOST_ROWS = 60
_NOISE_BAND = 2  # standard deviations


@dataclass(frozen=True, eq=False)
class Overlay:
    """A prediction, drawn on the table's bars."""

    tone: str  # a class of assets/training.css
    title: str
    predicted: Floats


def choose_bus(bus: int | str) -> Edit:
    return put(bus=bus, pick=None) + in_place()


def readings_table(puzzle: Puzzle, overlays: Sequence[Overlay], chosen: int | None = None) -> Any:
    shift, full = puzzle.shift, full_scale(puzzle)
    rows = []
    for reading in largest_first(puzzle)[:_MOST_ROWS]:
        bus = puzzle.observed[reading]
        pressed: dict[str, Any] = {"aria-pressed": str(bus == chosen).lower()}
        name = html.Button(
            bus,
            className="bus-tag" + " pmu" * (bus in puzzle.pmus),
            **pressed | helped(f"Show bus {bus} on the map") | on_click(choose_bus(bus)),
        )
        cells = [
            html.Td(
                [
                    _bar(shift, overlays, (row, reading), full[row]),
                    quantity.text(shift[row, reading]),
                ]
            )
            for row, quantity in enumerate(QUANTITIES)
        ]
        rows.append(html.Tr([html.Th(name, scope="row"), *cells]))
    head = [html.Th(title, scope="col") for title in ("Bus", *(q.title for q in QUANTITIES))]
    band = {f"--noise-{row}": f"{_NOISE_BAND * puzzle.sigma / full[row]:.3f}" for row in (0, 1)}
    keys = [html.Span([html.I(className=f"tick {o.tone}"), o.title]) for o in overlays]
    left_out = len(puzzle.observed) - len(rows)
    return section(
        "Shifts, largest first",
        html.Div(["Predicted by", *keys], className="tick-keys") if keys else None,
        html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className="shifts", style=band),
        html.P(f"{left_out:,} smaller ones are on the map.", className="note")
        if left_out
        else None,
        aside=_noise_note(puzzle),
    )


def _bar(shift: Floats, overlays: Sequence[Overlay], entry: tuple[int, int], full: float) -> Any:
    def share(values: Floats) -> float:
        return round(float(np.clip(np.nan_to_num(values[entry]) / full, -1.1, 1.1)), 3)

    ticks = [
        html.I(className=f"tick {overlay.tone}", style={"--at": str(share(overlay.predicted))})
        for overlay in overlays
        if not np.isnan(overlay.predicted[entry])
    ]
    sign = "up" if share(shift) > 0 else "down"
    return html.Span(ticks, className=f"bar {sign}", style={"--size": str(abs(share(shift)))})


def shift_ring(
    grid: Grid, puzzle: Puzzle, bus: int, shown: Event | None, on_split: Edit = ()
) -> list[Any]:
    """A bus's ring with its neighbours' angle shifts, and the side that its own reading is on."""
    angles, far = dict(zip(puzzle.observed, puzzle.shift[0], strict=True)), grid.branches.far_bus
    neighbours = {
        end: grid.number(far[end]) for end in ring_ends(grid, grid.position(bus)).tolist()
    }
    notes = {
        end // 2: f"({QUANTITIES[0].text(angles[other], 1)})"
        for end, other in neighbours.items()
        if other in angles
    }
    parts = [ring_diagram(grid, bus, shown, on_split, locked=not on_split, notes=notes)]
    if bus in angles and not has_switches(grid)[grid.position(bus)]:
        end = int(observe(grid, puzzle.pmus).end[puzzle.observed.index(bus)])
        side = f"the line to {neighbours[end]}" if end in neighbours else "the top of the ring"
        parts.append(html.P(f"If it splits, its reading follows {side}.", className="note"))
    return parts


def _noise_note(puzzle: Puzzle) -> Any:
    angle, voltage = (q.text(_NOISE_BAND * puzzle.sigma).lstrip("+") for q in QUANTITIES)
    text = "A shift is the reading after the event less the reading before it. "
    if puzzle.sigma:
        text += f"Noise alone keeps 19 in 20 within ±{angle} and ±{voltage}: the grey band."
    words = [f"noise ±{angle}"] * bool(puzzle.sigma) + ["loads drift"] * bool(puzzle.drift)
    return html.Span(", ".join(words) or "no noise", className="note", **helped(text))
