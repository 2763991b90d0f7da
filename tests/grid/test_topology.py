import numpy as np
import pytest

import flier
from flier.grid.network import Branches, Buses, BusKind, Grid
from flier.grid.topology import de_energise_islands, meshes, unsupplied


def random_grid(seed):
    """Sparse enough for bridges and islands, with two slacks, parallel lines and self-loops."""
    rng = np.random.default_rng(seed)
    kinds = np.where(np.arange(12) < 2, BusKind.SLACK, BusKind.PQ)
    branches = Branches.from_pi(
        *rng.integers(12, size=(2, 15)), 0.1j, in_service=rng.random(15) < 0.9
    )
    return de_energise_islands(Grid("random", 100, Buses.create(np.arange(12), kinds), branches))


@pytest.mark.parametrize("seed", range(25))
def test_a_bridge_cuts_off_exactly_the_buses_behind_it(seed):
    grid = random_grid(seed)
    found = meshes(grid)
    for branch, ends in enumerate(grid.branches.bus):
        lost = unsupplied(grid.with_branches(branch, in_service=False)) & grid.buses.live
        assert found.bridge[branch] == lost.any()
        if lost.any():
            far = ends[found.order[ends].argmax()]
            behind = (found.order[far] <= found.order) & (found.order < found.reach[far])
            assert np.array_equal(behind, lost)


def test_ieee57_has_one_bridge():
    grid = flier.load("ieee57")
    assert grid.buses.number[grid.branches.bus[meshes(grid).bridge]].tolist() == [[32, 33]]


def test_an_island_goes_dark_with_its_branches_unless_it_has_a_slack(two_islands):
    assert two_islands.buses.number[unsupplied(two_islands)].tolist() == [77]
    grid = de_energise_islands(two_islands.with_buses(two_islands.position(900), kind=BusKind.PV))
    assert grid.buses.number[~grid.buses.live].tolist() == [900, 901, 902, 77]
    assert grid.branches.row[grid.branches.in_service].tolist() == [1, 2, 3, 4, 5, 6]
