"""What the PMUs report, as paint: each observed bus's shift, and the flows before it."""

from dataclasses import dataclass

import numpy as np

from flier.arrays import Floats
from flier.grid.network import Grid
from flier.teach.drills.answers import flow_words, flows_mw
from flier.teach.drills.rounds import Puzzle
from flier.web.map.layers import flow_arrows
from flier.web.map.paint import TRANSFORMER_KEY, Key, Paint
from flier.web.map.scales import SIGNED, scale_colour

_FRAMED_BUSES = 8
_MOST_FLOWS = 600  # branches; a larger grid has no room for arrows
_PALE_BLURS = 10  # a full colour or bar is at least this many times the noise
_MOST_LABELS = 120


@dataclass(frozen=True)
class Quantity:
    title: str
    unit: str
    factor: float  # from rad or p.u.

    def text(self, shift: float, digits: int = 2) -> str:
        if np.isnan(shift):
            return "off"
        value = round(shift * self.factor, digits)
        return (f"{value:+.{digits}f}".replace("-", "−") if value else "0") + self.unit


QUANTITIES = (Quantity("Angle", "°", float(np.degrees(1))), Quantity("Voltage", "%", 100.0))


def full_scale(puzzle: Puzzle) -> Floats:
    return np.asarray(
        np.abs(np.nan_to_num(puzzle.shift)).max(axis=1).clip(_PALE_BLURS * puzzle.blur)
    )


def readings_paint(grid: Grid, puzzle: Puzzle, shown: int) -> Paint:
    """`shown` is a row of the shift: 0 for angles, 1 for voltages."""
    quantity, full = QUANTITIES[shown], full_scale(puzzle)[shown]
    digits = 1 if full * quantity.factor >= 3 or puzzle.sigma * quantity.factor > 0.1 else 2
    by_bus = dict(zip(puzzle.observed, puzzle.shift.T, strict=True))
    ends = (quantity.text(-full, digits), quantity.text(full, digits))
    legend = [Key("scale", f"{quantity.title} shift", SIGNED, ends), Key("pmu", "PMU")]
    legend += [Key("generator", "generator"), Key("load", "load"), TRANSFORMER_KEY]
    flows = flows_mw(grid)
    live = np.flatnonzero(grid.branches.in_service).tolist()
    if roomy := len(live) <= _MOST_FLOWS:
        legend.append(Key("flow", "flow before"))
    return Paint(
        puzzle.case,
        puzzle.given,
        pmus=puzzle.pmus,
        observed=puzzle.observed,
        dark=puzzle.dark,
        shade_pmus=True,
        bus_colours={
            bus: scale_colour((1 + shift[shown] / full) / 2, SIGNED)
            for bus, shift in by_bus.items()
            if bus not in puzzle.dark
        },
        bus_labels={
            puzzle.observed[reading]: quantity.text(puzzle.shift[shown, reading], digits)
            for reading in largest_first(puzzle)[:_MOST_LABELS]
        },
        bus_tips={bus: _tip(shift) for bus, shift in by_bus.items()},
        focus=[puzzle.observed[reading] for reading in largest_first(puzzle)[:_FRAMED_BUSES]],
        flows=flow_arrows(flows) if roomy else {},
        branch_tips={k: f"Carried {flow_words(grid, k, flows[k])}" for k in live if roomy},
        legend=legend + [Key("dark", "de-energised")] * bool(puzzle.dark),
    )


def _tip(shift: Floats) -> str:
    if np.isnan(shift[0]):
        return "De-energised"
    angle, voltage = (quantity.text(s) for quantity, s in zip(QUANTITIES, shift, strict=True))
    return f"Shift: angle {angle}, voltage {voltage}"


def largest_first(puzzle: Puzzle) -> list[int]:
    size = np.nan_to_num(np.hypot(*puzzle.shift), nan=np.inf)
    return list(np.argsort(-size, kind="stable").tolist())
