"""A grid as Cytoscape elements: what stays the same while the paint changes."""

from typing import Any

import numpy as np

from flier.arrays import Flags, Floats
from flier.events import outage_of
from flier.grid.layout import automatic_positions, has_coordinates, positions
from flier.grid.naming import branch_name, place, station, voltage_text
from flier.grid.network import BusKind, Grid
from flier.sensing.sensors import parse_sites, pmu_sites

_LARGE_BUSES = 500
_BACKBONE_SHARE = 0.3  # of the buses, at most


def map_network(grid: Grid, *, computed: bool = True, schematic: bool = False) -> dict[str, Any]:
    """The elements, and the placements that an address may give by name.

    Unless its coordinates are `computed`, a grid that has some can be drawn as a `schematic` too.
    """
    presets = {name: list(buses) for name, buses in grid.presets.items()}
    presets["all"] = list(parse_sites(grid, "all"))
    aliases = {str(node): bus for node, bus in grid.aliases.items()}
    geographic, large = (
        not computed and has_coordinates(grid),
        int(pmu_sites(grid).sum()) > _LARGE_BUSES,
    )
    xy = automatic_positions(grid) if geographic and schematic else positions(grid)
    heights = voltage_levels(grid)
    level = np.array([heights.get(kv, 0) for kv in grid.buses.base_kv.tolist()])
    main = _backbone(grid) & large
    elements = [*_buses(grid, xy, level, main), *_branches(grid, level, main), *_couplers(grid)]
    about = {"large": large, "backbone": bool(main.any()), "geographic": geographic}
    return {
        "name": grid.name,
        "elements": elements,
        "presets": presets,
        "aliases": aliases,
        **about,
    }


def voltage_levels(grid: Grid) -> dict[float, float]:
    """Each kV in the grid, rising, and its height from 0 to 1."""
    levels = np.unique(grid.buses.base_kv[grid.buses.base_kv > 0])
    if len(levels) < 2:
        return dict.fromkeys(levels.tolist(), 0.5)
    # Mostly by kV, so that the highest stand out; a little by order, so that no two look alike.
    by_kv = ((levels - levels[0]) / np.ptp(levels)) ** 1.5
    heights = 0.75 * by_kv + 0.25 * np.linspace(0, 1, len(levels))
    return dict(zip(levels.tolist(), heights.round(2).tolist(), strict=True))


def _backbone(grid: Grid) -> Flags:
    """The buses of as many of the highest levels as are still a small part of the grid."""
    kv = grid.buses.base_kv
    return np.asarray(kv > np.quantile(kv, 1 - _BACKBONE_SHARE, method="lower"))


def _buses(grid: Grid, xy: Floats, level: Floats, main: Flags) -> list[dict[str, Any]]:
    buses, points = grid.buses, np.round(xy, 1).tolist()
    return [
        {
            "data": {
                "id": f"bus-{number}",
                "bus": number,
                "name": station(grid, i),
                "glyph": "g" * bool(buses.generates[i]) + "l" * bool(buses.load_pu[i]),
                "internal": bool(buses.internal[i]),
                "off": not buses.live[i],
                "level": float(level[i]),
                "main": bool(main[i]),
                "about": _about_bus(grid, i),
            },
            "position": {"x": points[i][0], "y": points[i][1]},
        }
        for i, number in enumerate(buses.number.tolist())
    ]


def _titled(title: str, where: str) -> str:
    return f"{title} · {where}" if where else title


def _about_bus(grid: Grid, position: int) -> str:
    buses, number = grid.buses, grid.number(position)
    title = _titled(f"Bus {number}", place(grid, (number,)))
    if not buses.live[position]:
        return f"{title}\nDe-energised"
    voltage = voltage_text(buses.vm_pu[position], buses.base_kv[position])
    facts = [f"Normally {voltage} at {np.degrees(buses.va_rad[position]):.1f}°"]
    if buses.kind[position] == BusKind.SLACK:
        facts.append("slack")
    elif buses.generates[position]:
        facts.append(f"generates {buses.generation_pu[position].real * grid.base_mva:.4g} MW")
    if buses.load_pu[position]:
        facts.append(f"load {buses.load_pu[position].real * grid.base_mva:.4g} MW")
    return f"{title}\n{' · '.join(facts)}"


def _branches(grid: Grid, level: Floats, main: Flags) -> list[dict[str, Any]]:
    branches = grid.branches
    levels = level[branches.bus].min(axis=1).tolist()
    mains = main[branches.bus[:, 0]] & main[branches.bus[:, 1]]
    elements = []
    for k, (start, end) in enumerate(grid.buses.number[branches.bus].tolist()):
        live = bool(branches.in_service[k])
        title = _titled(branch_name(grid, k), place(grid, (start, end), k))
        data = {
            "id": f"branch-{branches.row[k]}",
            "source": f"bus-{start}",
            "target": f"bus-{end}",
            "branch": k,
            "event": outage_of(grid, k).id if live else None,
            "off": not live,
            "transformer": bool(branches.transformer[k]),
            "level": levels[k],
            "main": bool(mains[k]),
            "about": title if live else f"{title}\nOut of service",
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
