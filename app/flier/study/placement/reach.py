"""Which buses a PMU would read from each site, and at which branch end."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from flier.arrays import Ints, Sparse
from flier.grid.network import Grid
from flier.sensing.sensors import AT_SECTION_ZERO, pmu_sites


@dataclass(frozen=True, eq=False)
class Reach:
    """One entry for each bus that each site reads, sorted by bus."""

    shape: tuple[int, int]  # sites, buses
    site: Ints
    bus: Ints
    end: Ints

    @cached_property
    def start(self) -> Ints:
        """Bus b has the entries start[b]:start[b + 1]."""
        return np.searchsorted(self.bus, np.arange(self.shape[1] + 1))

    @cached_property
    def matrix(self) -> Sparse:
        ones = np.ones(len(self.bus), np.float32)
        return sparse.csr_array((ones, (self.site, self.bus)), shape=self.shape)

    def of(self, sites: Ints) -> "Reach":
        """Only some sites, numbered as they are given."""
        place = np.full(self.shape[0], -1)
        place[sites] = np.arange(len(sites))
        kept = place[self.site] >= 0
        shape = len(sites), self.shape[1]
        return Reach(shape, place[self.site[kept]], self.bus[kept], self.end[kept])


@lru_cache(maxsize=8)
def reach_of(grid: Grid) -> Reach:
    """`observe` for one PMU at every bus in turn. Sites are bus positions."""
    n, ends = len(grid.buses), grid.branches.live_ends
    site = np.concatenate([np.arange(n), grid.branches.far_bus[ends]])
    bus = np.concatenate([np.arange(n), grid.branches.end_bus[ends]])
    end = np.concatenate([np.full(n, AT_SECTION_ZERO), ends])
    first = np.unique(bus * n + site, return_index=True)[1]
    first = first[pmu_sites(grid)[bus[first]] & pmu_sites(grid)[site[first]]]
    return Reach((n, n), site[first], bus[first], end[first])
