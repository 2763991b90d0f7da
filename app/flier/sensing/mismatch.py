"""The noise `mismatch`: a real grid, of which the detector's is only a model."""

from dataclasses import replace

import numpy as np

from flier.arrays import Floats
from flier.errors import NoSolutionError
from flier.grid.models import Behaviour, under, with_behaviour
from flier.grid.network import Grid
from flier.grid.powerflow import solve

USUAL_MISMATCH = 0.03
LOAD_ERROR = 2 / 3  # a load's relative error, over a branch's
GAIN_ERROR = 0.1  # an instrument transformer's, likewise


def true_grid(grid: Grid, mismatch: float, random: np.random.Generator) -> Grid:
    """Every admittance and load is off, and every load, governor and regulator has its own ways.

    At the usual mismatch or more, those ways lie evenly within 100% of the field model's
    (50% for a reactive load's exponent). A real grid has them whatever the detector's model is.
    """
    grid = under(grid, "field")
    buses, branches, units = grid.buses, grid.branches, len(grid.generators)
    scale = np.exp(mismatch * random.standard_normal((len(branches), 1)))
    load = buses.load_pu * (1 + LOAD_ERROR * mismatch * random.standard_normal(len(buses)))
    branches = replace(branches, y_own=scale * branches.y_own, y_far=scale * branches.y_far)
    try:
        grid = solve(replace(grid, branches=branches, buses=replace(buses, load_pu=load)))
    except NoSolutionError as error:
        raise NoSolutionError(
            f"With a mismatch of {mismatch:g}, this draw of {grid.name} has no power flow solution."
        ) from error

    def spread(count: int) -> Floats:
        return min(mismatch / USUAL_MISMATCH, 1) * random.uniform(-1, 1, count)

    usual = Behaviour()
    behaviour = Behaviour(
        load_exponent=usual.load_exponent + spread(len(buses)) + 1j * spread(len(buses)),
        sag_pu=usual.sag_pu * (1 + spread(units)).clip(1e-3),
        governor_weight=1 + spread(units),
    )
    return with_behaviour(grid, behaviour)
