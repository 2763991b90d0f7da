import json

import numpy as np
import pytest
from pypower import api as pypower

import flier
from flier.grid.cases import BUNDLED
from flier.resources import bundled_folder
from tests.grid.references import matpower_case, pypower_voltages, tables_of


def stored(name):
    return json.loads((bundled_folder("cases") / f"{name}.json").read_bytes())


@pytest.mark.parametrize("name", BUNDLED)
def test_solves_to_pypowers_voltages_for_matpowers_file(name):
    theirs = pypower_voltages(tables_of(matpower_case(stored(name)["source"])))
    assert np.abs(flier.load(name).buses.voltage - theirs).max() < 1e-8


@pytest.mark.parametrize("size", [14, 39, 57, 118])
def test_agrees_with_pypowers_own_copy_of_the_data(size):
    theirs = pypower_voltages(getattr(pypower, f"case{size}")())
    assert np.abs(flier.load(f"ieee{size}").buses.voltage - theirs).max() < 1e-8


def test_the_papers_placements_are_presets():
    assert flier.load("ieee57").presets == {"single": (35,), "sparse": (4, 13, 34)}
    assert len(set(flier.load("polish2383").presets["paper"])) == 100


@pytest.mark.parametrize("name", BUNDLED)
def test_presets_name_real_buses_and_the_source_is_credited(name):
    grid, case = flier.load(name), stored(name)
    assert all(grid.has_bus(bus) for buses in grid.presets.values() for bus in buses)
    assert case["credit"] in grid.notes
    assert f"`{case['source']}`" in (bundled_folder("cases") / "README.md").read_text("utf-8")
