"""The last step of every reader: switch off what has no supply, and say what was read."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from flier.errors import FileError
from flier.grid.network import BusKind, Grid
from flier.grid.topology import darken_islands

_MOST_LISTED = 6


def counted(count: int | np.integer, noun: str) -> str:
    """Such as "1 bus" or "2,383 buses"."""
    ending = "" if count == 1 else "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{ending}"


def listed(items: Iterable[object]) -> str:
    """The first few items, with commas."""
    words = [str(item) for item in items]
    more = f" and {len(words) - _MOST_LISTED:,} more" if len(words) > _MOST_LISTED else ""
    return ", ".join(words[:_MOST_LISTED]) + more


def finish(grid: Grid, origin: str, notes: Sequence[str]) -> Grid:
    """The grid with its islands dark, and a summary that ends with the reader's own notes."""
    slacks = grid.buses.number[grid.buses.kind == BusKind.SLACK]
    if not len(slacks):
        raise FileError("The network has no slack bus: nothing in service sets its voltage.")
    _check_finite(grid)
    switched_off = np.count_nonzero(~grid.branches.in_service)
    grid = darken_islands(grid)
    if not grid.branches.in_service.any():
        raise FileError("No branch in service is connected to a slack bus.")
    summary = [f"Read {_contents(grid)} from {origin}."]
    if len(slacks) > 1:
        summary.append(f"{len(slacks):,} slack buses each hold their voltage: {listed(slacks)}.")
    if switched_off:
        summary.append(f"Left out {counted(switched_off, 'branch')}: out of service.")
    dark = grid.buses.number[~grid.buses.live & ~grid.buses.internal]
    if len(dark):
        summary.append(
            f"Left out {counted(len(dark), 'bus')} ({listed(dark)}): "
            "out of service, or with no path to a slack bus."
        )
    return replace(grid, notes=(*summary, *notes))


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
    transformers = counted(np.count_nonzero(branches.transformer), "transformer")
    return (
        f"{counted(np.count_nonzero(~buses.internal), 'bus')} "
        f"({np.count_nonzero(buses.generates):,} with generation, "
        f"{np.count_nonzero(buses.load_pu):,} with load) "
        f"and {counted(len(branches), 'branch')} ({transformers})"
    )
