"""The last step of every reader: switch off what has no supply, and say what was read."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flier.arrays import Flags
from flier.errors import FileError
from flier.grid.formats.fill import check_fill
from flier.grid.network import BusKind, Grid
from flier.grid.substations import has_switches, with_open_couplers
from flier.grid.topology import de_energise_islands
from flier.wording import counted, listed

_LIKELY_PU = 0.7, 1.3
# What files write for "no rating": a row of nines, or more than any branch can carry.
_PLACEHOLDER_MVA = np.array([999, 9900, 9990, 9999])
_UNREAL_MVA = 50_000


def tally(rows: Flags, one: str, many: str = "") -> str:
    """How many rows are flagged, such as "3 buses"."""
    return counted(int(np.count_nonzero(rows)), one, many)


def finish(grid: Grid, origin: str, notes: Sequence[str]) -> Grid:
    """The grid with its islands de-energised, and a summary that ends with the reader's notes."""
    slacks = grid.buses.number[grid.buses.kind == BusKind.SLACK]
    if not len(slacks):
        raise FileError("The network has no slack bus: nothing in service sets its voltage.")
    _check_finite(grid)
    switched_off = ~grid.branches.in_service
    grid = de_energise_islands(grid)
    if not grid.branches.in_service.any():
        raise FileError("No branch in service is connected to a slack bus.")
    check_fill(grid)
    summary = [f"Read {_contents(grid)} from {origin}."]
    if len(slacks) > 1:
        summary.append(f"{len(slacks):,} slack buses each hold their voltage: {listed(slacks)}.")
    if switched_off.any():
        summary.append(f"Left out {tally(switched_off, 'branch', 'branches')}: out of service.")
    grid, placeholders = _without_placeholder_ratings(grid)
    if placeholders.any():
        summary.append(
            f"Took the rating of {tally(placeholders, 'branch', 'branches')} as none: "
            "it is a placeholder, such as 9900 MVA."
        )
    dark = grid.buses.number[~grid.buses.live & ~grid.buses.internal]
    if len(dark):
        summary.append(
            f"Left out {counted(len(dark), 'bus', 'buses')} ({listed(dark)}): "
            "out of service, or with no path to a slack bus."
        )
    grid = with_open_couplers(grid)
    return replace(grid, notes=(*summary, *_switch_notes(grid), *grid.notes, *notes))


def _switch_notes(grid: Grid) -> list[str]:
    notes = []
    if grid.aliases:
        fused = counted(len(grid.aliases), "more node")
        notes.append(f"Closed switches fuse {fused} into these. Their numbers can still be used.")
    if len(grid.nodes):
        switches = tally(grid.switches.between_nodes, "switch", "switches")
        buses = tally(has_switches(grid), "bus", "buses")
        notes.append(f"Kept {switches} at {buses}. Those split as their switches allow.")
    if grid.couplers:
        notes.append(f"Open switches give {counted(len(grid.couplers), 'merge candidate')}.")
    return notes


def with_voltage_warning(grid: Grid) -> Grid:
    """A solved grid, with a note if its voltages suggest a mistake in the file's units."""
    buses, (low, high) = grid.buses, _LIKELY_PU
    odd = buses.live & ~buses.internal & ((buses.vm_pu < low) | (buses.vm_pu > high))
    if not odd.any():
        return grid
    note = (
        f"The voltage is outside {low} to {high} p.u. at {tally(odd, 'bus', 'buses')} "
        f"({listed(buses.number[odd])}). Check the units of power, impedance and voltage."
    )
    return replace(grid, notes=(*grid.notes, note))


def _without_placeholder_ratings(grid: Grid) -> tuple[Grid, Flags]:
    mva = grid.branches.rating_pu * grid.base_mva
    unreal = np.isclose(mva[:, None], _PLACEHOLDER_MVA, rtol=1e-4).any(axis=1) | (mva > _UNREAL_MVA)
    return grid.with_branches(unreal, rating_pu=np.nan), unreal


def _check_finite(grid: Grid) -> None:
    """Values that were each in range can still overflow, or divide by 0, once converted."""
    buses, branches = grid.buses, grid.branches
    sound = np.isfinite(buses.load_pu + buses.generation_pu + buses.shunt_pu)
    if not sound.all():
        raise FileError(f"The power at bus {listed(buses.number[~sound])} is out of range.")
    sound = np.isfinite((branches.y_own + branches.y_far).sum(axis=1) + 1 / branches.reactance_pu)
    if not sound.all():
        rows = listed(branches.row[~sound])
        raise FileError(f"The impedance or ratio of branch {rows} is out of range.")


def _contents(grid: Grid) -> str:
    buses, branches = grid.buses, grid.branches
    transformers = tally(branches.transformer, "transformer")
    return (
        f"{tally(~buses.internal, 'bus', 'buses')} "
        f"({np.count_nonzero(buses.generates):,} with generation, "
        f"{np.count_nonzero(buses.load_pu):,} with load) "
        f"and {counted(len(branches), 'branch', 'branches')} ({transformers})"
    )
