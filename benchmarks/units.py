"""The unit of time, "LU": one default `splu` of a case's power flow Jacobian, in the same run."""

import resource
import statistics
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import splu

from flier.grid import equations
from flier.grid.network import Grid


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def lu_seconds(grid: Grid, repeats: int = 15) -> float:
    """The Jacobian is the usual one: no rows or columns for slack angles and held magnitudes."""
    held = equations.held_slots(grid)
    slopes = equations.ac_slopes(grid, equations.state_of(grid))
    free = np.flatnonzero(~held)
    jacobian = equations.power_jacobian(grid, slopes, held).tocsr()[free][:, free].tocsc()
    jacobian.eliminate_zeros()
    return statistics.median(seconds(lambda: splu(jacobian)) for _ in range(repeats))


def peak_memory_gb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e9
