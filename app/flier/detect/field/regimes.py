"""How firmly generators hold their voltage is not in any file, so the readings choose.

Each regime has its own equations and filter. The loose one is built only once it is needed.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from flier.detect.exact import ExactSolver
from flier.detect.filter_cache import FilterCache
from flier.detect.forms import Forms
from flier.detect.sensitivities import Sensitivities
from flier.events import Catalogue


class Spread(NamedTuple):
    """How far each machine may be from its regime, as a share of what it is predicted to do."""

    regulators: float
    governors: float
    prior: float
    far_off: bool = False  # errors this large are only crudely linear


@dataclass(frozen=True)
class Regime:
    sag: float  # times the field model's
    spreads: tuple[Spread, ...]  # the least first


USUAL = Spread(0.6, 0.6, 0.6)
FIRM = Regime(1, (USUAL, Spread(4, 0.6, 0.15), Spread(16, 1, 0.05, far_off=True)))
"""Regulators act, and in the wider spreads some do not."""
LOOSE = Regime(16, (Spread(1.5, 1, 0.2, far_off=True),))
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
