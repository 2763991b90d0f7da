"""Which columns of the fingerprint table a PMU would read from each site."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from flier.arrays import Ints, Sparse
from flier.grid.network import Grid
from flier.sensing.sensors import AT_SECTION_ZERO, pmu_sites, voltages_read
from flier.study.placement.table import all_terminals


@dataclass(frozen=True, eq=False)
class Reach:
    """One entry for each column that each site reads, sorted by column."""

    shape: tuple[int, int]  # sites, columns
    site: Ints
    column: Ints
    end: Ints  # where it is read

    @cached_property
    def start(self) -> Ints:
        """Column c has the entries start[c]:start[c + 1]."""
        return np.searchsorted(self.column, np.arange(self.shape[1] + 1))

    @cached_property
    def matrix(self) -> Sparse:
        ones = np.ones(len(self.column), np.float32)
        return sparse.csr_array((ones, (self.site, self.column)), shape=self.shape)

    def of(self, sites: Ints) -> "Reach":
        """Only some sites, numbered as they are given."""
        place = np.full(self.shape[0], -1)
        place[sites] = np.arange(len(sites))
        kept = place[self.site] >= 0
        shape = len(sites), self.shape[1]
        return Reach(shape, place[self.site[kept]], self.column[kept], self.end[kept])


@lru_cache(maxsize=8)
def reach_of(grid: Grid) -> Reach:
    """`observe` for one PMU at every bus in turn. Sites are bus positions."""
    n, sites = len(grid.buses), pmu_sites(grid)
    site, bus, end = voltages_read(grid, sites)
    end = np.where(site == bus, AT_SECTION_ZERO, end)  # the table's own column
    first = np.unique(bus * n + site, return_index=True)[1]
    terminals = all_terminals(grid)
    return Reach(
        (n, n + len(terminals)),
        np.append(site[first], grid.branches.end_bus[terminals]),
        np.append(bus[first], n + np.arange(len(terminals))),
        np.append(end[first], terminals),
    )
