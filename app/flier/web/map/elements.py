"""A grid as Cytoscape elements: what stays the same while the paint changes."""

from typing import Any

import numpy as np

from flier.events import outage_of
from flier.grid.layout import positions
from flier.grid.network import BusKind, Grid


def map_network(grid: Grid) -> dict[str, Any]:
    """The elements, and the placements that an address may give by name."""
    presets = {name: list(buses) for name, buses in grid.presets.items()}
    presets["all"] = grid.buses.number[grid.buses.live & ~grid.buses.internal].tolist()
    elements = [*_buses(grid), *_branches(grid), *_couplers(grid)]
    return {"name": grid.name, "elements": elements, "presets": presets}


def _buses(grid: Grid) -> list[dict[str, Any]]:
    buses, xy = grid.buses, np.round(positions(grid), 1).tolist()
    return [
        {
            "data": {
                "id": f"bus-{number}",
                "bus": number,
                "glyph": "g" * bool(buses.generates[i]) + "l" * bool(buses.load_pu[i]),
                "internal": bool(buses.internal[i]),
                "off": not buses.live[i],
                "about": _about_bus(grid, i),
            },
            "position": {"x": xy[i][0], "y": xy[i][1]},
        }
        for i, number in enumerate(buses.number.tolist())
    ]


def _about_bus(grid: Grid, position: int) -> str:
    buses = grid.buses
    name = buses.name[position]
    title = f"Bus {grid.number(position)}" + (f" · {name}" if name else "")
    if not buses.live[position]:
        return f"{title}\nWithout supply"
    facts = [f"{buses.vm_pu[position]:.3f} p.u. at {np.degrees(buses.va_rad[position]):.1f}°"]
    if buses.kind[position] == BusKind.SLACK:
        facts.append("slack")
    elif buses.generates[position]:
        facts.append(f"generates {buses.generation_pu[position].real * grid.base_mva:.4g} MW")
    if buses.load_pu[position]:
        facts.append(f"load {buses.load_pu[position].real * grid.base_mva:.4g} MW")
    return f"{title}\n{' · '.join(facts)}"


def _branches(grid: Grid) -> list[dict[str, Any]]:
    branches = grid.branches
    elements = []
    for k, (start, end) in enumerate(grid.buses.number[branches.bus].tolist()):
        live, name = bool(branches.in_service[k]), branches.name[k]
        title = f"{'Transformer' if branches.transformer[k] else 'Line'} {start}–{end}"
        data = {
            "id": f"branch-{branches.row[k]}",
            "source": f"bus-{start}",
            "target": f"bus-{end}",
            "branch": k,
            "event": outage_of(grid, k).id if live else None,
            "off": not live,
            "about": title + (f" · {name}" if name else "") + ("" if live else "\nOut of service"),
        }
        elements.append({"data": data})
    return elements


def _couplers(grid: Grid) -> list[dict[str, Any]]:
    return [
        {
            "data": {
                "id": f"coupler-{coupler.bus}-{coupler.other}",
                "source": f"bus-{coupler.bus}",
                "target": f"bus-{coupler.other}",
                "event": f"merge:{coupler.bus}-{coupler.other}",
                "off": True,
                "about": f"Open coupler {coupler.bus}–{coupler.other}",
            }
        }
        for coupler in grid.couplers
    ]
