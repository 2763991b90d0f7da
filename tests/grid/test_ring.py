import numpy as np
import pytest

import flier
from flier.errors import OptionError
from flier.grid import ring


def test_a_ring_holds_generation_load_and_live_branches_in_file_order(two_islands):
    sections = ring.sections(two_islands, 20)
    assert [each.label for each in sections] == ["generation", "load", "to 10", "to 35"]
    assert [each.branch for each in sections] == [None, None, 0, 3]
    assert not any(each.empty for each in sections)


def test_parallel_lines_have_a_section_each_and_unused_sections_are_empty(two_islands):
    sections = ring.sections(two_islands, 10)
    assert [each.label for each in sections[2:]] == ["to 20", "to 7", "to 7"]
    assert [each.empty for each in sections[:2]] == [False, True]
    assert ring.sections(two_islands, 41)[0].empty


def test_a_shunt_alone_fills_the_load_section(two_islands):
    grid = two_islands.with_buses(two_islands.position(35), load_pu=0)
    assert ring.sections(grid, 35)[1] == ring.Section("load", "shunt")


def test_all_rings_at_once_equal_each_ring_alone():
    grid = flier.load("ieee57").with_branches(5, in_service=False)
    ends, start = ring.all_ring_ends(grid)
    for bus, own in enumerate(np.split(ends, start[1:-1])):
        assert np.array_equal(own, ring.ring_ends(grid, bus))


def test_an_unknown_bus_is_named(two_islands):
    with pytest.raises(OptionError, match="no bus 11"):
        ring.sections(two_islands, 11)
