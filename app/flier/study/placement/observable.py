"""The classical placement: the fewest PMUs that observe every bus."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from flier.errors import LimitError, OptionError
from flier.grid.models import under
from flier.grid.network import Grid
from flier.sensing.sensors import Buses, pmu_sites
from flier.study.placement.reach import reach_of
from flier.study.placement.sites import Sites
from flier.wording import listed


@dataclass(frozen=True)
class Cover:
    pmus: tuple[int, ...]
    proven: bool  # that no fewer will do; false if time ran out first


def fewest_observing(
    grid: Grid, fixed: Buses = (), exclude: Buses = (), *, most_seconds: float = 60
) -> Cover:
    """Minimise Σx, with x binary, so that every bus has a PMU or a neighbour with one.

    It is the same in the field, where a neighbour's voltage follows from the current.
    """
    sites, numbers, wanted = Sites.of(grid, fixed, exclude), grid.buses.number, pmu_sites(grid)
    readers = reach_of(under(grid, "paper")).matrix.T.tocsr()[np.flatnonzero(wanted)].astype(float)
    if unseen := numbers[wanted][readers @ sites.allowed == 0].tolist():
        raise OptionError(
            f"Bus {listed(unseen)} cannot be observed: it and all its neighbours are excluded."
            if len(unseen) == 1
            else f"Buses {listed(unseen)} cannot be observed without an excluded bus."
        )
    result = milp(
        np.ones(len(numbers)),
        integrality=np.ones(len(numbers)),
        bounds=Bounds(np.isin(numbers, sites.fixed), sites.allowed),
        constraints=LinearConstraint(readers, lb=1),
        options={"time_limit": most_seconds, "mip_rel_gap": 0},
    )
    if result.x is None:
        raise LimitError(f"No placement that observes every bus was found in {most_seconds:g} s.")
    return Cover(tuple(sorted(numbers[result.x > 0.5].tolist())), proven=bool(result.success))
