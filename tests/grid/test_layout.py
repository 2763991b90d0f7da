from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

import flier
from flier.grid.layout import links_of, positions
from flier.grid.layout_anneal import crosses, distance_to_segment
from tests.grid.references import matpower_case

BUS_PX = 26  # as the map draws them, with the number inside


def closest_buses(xy):
    return KDTree(xy).query(xy, k=2)[0][:, 1].min()


def segments(grid, xy):
    return (xy @ [1, 1j])[links_of(grid).T]


def crossings(grid, xy):
    start, end = segments(grid, xy)
    return crosses(start[:, None], end[:, None], start, end).sum() // 2


def with_coordinates(grid, xy):
    return replace(grid, buses=replace(grid.buses, xy=xy))


def test_crossing_ignores_lines_that_only_share_a_bus():
    assert crosses(0j, 100 + 100j, 100j, 100 + 0j)
    assert not crosses(0j, 100 + 100j, 100 + 100j, 100 + 0j)
    assert not crosses(0j, 100 + 0j, 50 + 10j, 50 + 90j)


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("ieee14", 0),
        ("ieee30", 0),
        ("ieee39", 0),
        ("ieee57", 2),
        ("ieee118", 11),
        ("ieee300", 32),
        ("rts_gmlc", 8),
        ("activsg200", 18),
    ],
)
def test_stored_maps_are_readable(name, most):
    grid = flier.load(name)
    xy = positions(grid)
    assert np.array_equal(xy, grid.buses.xy)
    assert crossings(grid, xy) <= most
    assert closest_buses(xy) > 1.5 * BUS_PX
    passing = distance_to_segment((xy @ [1, 1j])[:, None], *segments(grid, xy))
    passing[links_of(grid).T, np.arange(passing.shape[1])] = np.inf
    assert passing.min() > 0.9 * BUS_PX
    width, height = np.ptp(xy, axis=0)
    assert 1.25 < width / height < 1.8


def test_the_polish_map_has_short_lines_and_no_overlap():
    grid = flier.load("polish2383")
    xy = positions(grid)
    assert closest_buses(xy) > BUS_PX
    assert np.median(np.abs(np.subtract(*segments(grid, xy)))) < 4 * BUS_PX


@pytest.mark.parametrize(("name", "most"), [("case9", 0), ("case33bw", 4), ("case533mt_hi", 300)])
def test_automatic_maps_have_few_crossings_and_no_overlap(name, most):
    grid = flier.load(matpower_case(name))
    xy = positions(grid)
    assert closest_buses(xy) > BUS_PX
    assert crossings(grid, xy) <= most


def test_islands_get_the_same_map_every_time(two_islands):
    xy = positions(two_islands)
    assert closest_buses(xy) > BUS_PX
    assert np.array_equal(xy, positions(two_islands))


def test_coordinates_in_any_unit_keep_their_shape():
    grid = flier.load("ieee30")
    xy = positions(with_coordinates(grid, grid.buses.xy * 1e-4 + [7.8, -48.4]))
    assert closest_buses(xy) > BUS_PX
    assert np.corrcoef(xy.T, grid.buses.xy.T)[[0, 1], [2, 3]] == pytest.approx(1)


def test_missing_and_coinciding_coordinates_are_mended():
    grid = flier.load("ieee30")
    given = grid.buses.xy.copy()
    given[[4, 12, 13]], given[20:23] = np.nan, given[19]
    assert closest_buses(positions(with_coordinates(grid, given))) > BUS_PX


def test_coordinates_that_are_all_alike_are_ignored():
    grid = flier.load("ieee14")
    assert crossings(grid, positions(with_coordinates(grid, np.zeros((14, 2))))) <= 2
