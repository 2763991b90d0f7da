"""Refuses networks so densely meshed that one power flow would take minutes and gigabytes.

Real grids are nearly planar, so eliminating their buses adds few links. Buses joined at random
fill the whole matrix, at a cost that grows with the cube of their number.
"""

import heapq

from flier.errors import LimitError
from flier.grid.formats import limits
from flier.grid.network import Grid

_ALWAYS_QUICK = 1000  # buses, even in an equivalent that joins every pair


def check_fill(grid: Grid) -> None:
    most = limits.MAX_FILL_WORK + limits.MAX_FILL_WORK_PER_BUS * len(grid.buses)
    if len(grid.buses) > _ALWAYS_QUICK and elimination_work(grid, most) > most:
        raise LimitError(
            "The network is meshed far more densely than a real grid, and is past the limit on "
            "the work of one power flow. Check the bus numbers in its branch table."
        )


def elimination_work(grid: Grid, most: int) -> int:
    """Σ degree², eliminating the bus of least degree first. Counting stops once past `most`."""
    neighbours: dict[int, set[int]] = {bus: set() for bus in range(len(grid.buses))}
    for start, end in grid.branches.bus[grid.branches.in_service].tolist():
        if start != end:
            neighbours[start].add(end)
            neighbours[end].add(start)
    queue = sorted((len(near), bus) for bus, near in neighbours.items())
    work = 0
    while queue and work <= most:
        degree, bus = heapq.heappop(queue)
        if bus not in neighbours or degree != len(neighbours[bus]):
            continue
        near = neighbours.pop(bus)
        work += degree**2
        for other in near:
            neighbours[other] |= near
            neighbours[other] -= {bus, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
    return work
