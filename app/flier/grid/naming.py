"""Buses, branches and their quantities as an operator says them."""

import re

import numpy as np

from flier.grid.network import Grid
from flier.grid.terminals import ends_between

_NO_NAME = re.compile(r"(bus|line|trafo)?[ _]*\d+\b.{0,4}", re.IGNORECASE)  # such as "Bus 5 V1"


def _own_name(name: str) -> str:
    """Without the names that only repeat a number. Words in capitals are set in lower case."""
    if _NO_NAME.fullmatch(name):
        return ""
    return name.title() if name.isupper() and re.search(r"[A-Z]{3}", name) else name


def station(grid: Grid, position: int) -> str:
    """The bus's name in the file, or ""."""
    return _own_name(grid.buses.name[position])


def branch_name(grid: Grid, branch: int) -> str:
    """'Line 8-9', or 'Transformer 4-18 (circuit 2)'."""
    start, end = grid.buses.number[grid.branches.bus[branch]].tolist()
    parallels = ends_between(grid, start, end) // 2
    circuit, circuits = int(np.count_nonzero(parallels <= branch)), len(parallels)
    word = "Transformer" if grid.branches.transformer[branch] else "Line"
    return f"{word} {start}-{end}" + (f" (circuit {circuit})" if circuits > 1 else "")


def bus_name(grid: Grid, number: int) -> str:
    """'Bus 107 (Alder)'."""
    name = station(grid, grid.position(number))
    return f"Bus {number} ({name})" if name else f"Bus {number}"


def place(grid: Grid, buses: tuple[int, ...], branch: int | None = None) -> str:
    """'Alder – Baffin · 138 kV', with as much of that as the file has."""
    at = [grid.position(number) for number in buses]
    names = [station(grid, position) for position in at]
    ends = [name or f"bus {number}" for name, number in zip(names, buses, strict=True)]
    levels = sorted({float(grid.buses.base_kv[position]) for position in at} - {0}, reverse=True)
    parts = [
        " – ".join(dict.fromkeys(ends)) * any(names),
        "" if branch is None else _own_name(grid.branches.name[branch]),
        "/".join(f"{kv:g}" for kv in levels) + " kV" * bool(levels),
    ]
    return " · ".join(filter(None, parts))


def branch_place(grid: Grid, branch: int) -> str:
    return place(grid, tuple(grid.buses.number[grid.branches.bus[branch]].tolist()), branch)


def power_text(size: float, unit: str = "MW") -> str:
    """Without its sign."""
    size = abs(size)
    return f"{size:,.0f} {unit}" if size >= 10 else f"{size * (size >= 0.001):.2g} {unit}"


def voltage_text(vm_pu: float, base_kv: float = 0) -> str:
    """'131.2 kV (95.1%)', or only the percentage."""
    return f"{vm_pu * base_kv:.4g} kV ({vm_pu:.1%})" if base_kv else f"{vm_pu:.1%}"
