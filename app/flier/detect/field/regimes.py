"""How firmly generators hold their voltage is not in any file, so the readings choose.

Each regime has its own equations and filter. The loose one is built only once it is needed.
"""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from flier.detect.exact import ExactSolver
from flier.detect.filter_cache import FilterCache
from flier.detect.forms import Forms
from flier.detect.sensitivities import Sensitivities
from flier.events import Catalogue


@dataclass(frozen=True)
class Regime:
    sag: float  # times the field model's
    spreads: tuple[float, ...]  # the error in each regulator's Q, over its predicted change
    log_priors: tuple[float, ...]  # of each spread


FIRM = Regime(1, (0.6, 4, 16), tuple(np.log([0.6, 0.15, 0.05])))
"""Regulators act, and in the wider spreads some do not."""
LOOSE = Regime(16, (1.5,), tuple(np.log([0.2])))
"""Most machines have no regulator, and sag by about their transient reactance."""

_loose_solvers: WeakKeyDictionary[ExactSolver, ExactSolver] = WeakKeyDictionary()


def loosened(cache: FilterCache) -> FilterCache:
    """The same candidates and channels under `LOOSE`."""

    def make() -> FilterCache:
        if (solver := _loose_solvers.get(cache.solver)) is None:
            catalogue = cache.solver.forms.catalogue
            stiffness = catalogue.grid.generators.stiffness_pu / LOOSE.sag
            grid = catalogue.grid.with_generators(
                slice(None), stiffness_pu=stiffness, limited=False
            )
            solver = ExactSolver(Forms(Catalogue(grid, catalogue.kinds)))
            _loose_solvers[cache.solver] = solver
        sensors = replace(cache.sensitivities.sensors, grid=solver.forms.grid)
        return FilterCache(Sensitivities(solver.forms, sensors), solver)

    return cache.kept(LOOSE, make)
