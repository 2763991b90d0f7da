"""How far the loads drift between two windows, judged by how the voltages wander within one."""

from collections.abc import Sequence

import numpy as np

from flier.grid.linearisation import Linearisation
from flier.grid.network import Grid

LEAST_DRIFT = 0.0005  # a short window hides this much under its noise
_MOST_DRIFT = 0.05
_DRAWS = 16


def load_drift(grid: Grid, buses: Sequence[int], wander_variance: float) -> float:
    """The standard deviation of each load's relative change that would move the buses' angles
    and magnitudes by `wander_variance`, on average."""
    if wander_variance <= 0:
        return LEAST_DRIFT
    linear, count = Linearisation(grid), len(grid.buses)
    load = np.random.default_rng(0).choice((-1, 1), (_DRAWS, count)) * grid.buses.load_pu
    shifts = linear.solve(np.where(linear.held, 0, np.hstack([load.real, load.imag])))
    positions = np.array([grid.position(bus) for bus in buses])
    angle, magnitude = shifts[:, positions], shifts[:, count + positions]
    response = (angle.var(axis=1).mean() + np.mean(magnitude**2)) / 2
    if response <= 0:
        return LEAST_DRIFT
    return float(np.clip(np.sqrt(wander_variance / response), LEAST_DRIFT, _MOST_DRIFT))
