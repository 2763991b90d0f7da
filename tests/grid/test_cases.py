import json

import numpy as np
import pytest
from pypower import api as pypower

import flier
from flier.grid.cases import BUNDLED, bundled_tables
from flier.grid.formats.case_tables import CaseTables, to_grid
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


@pytest.mark.parametrize("name", BUNDLED)
def test_limits_are_those_of_matpowers_file(name):
    ours, theirs = flier.load(name), flier.load(matpower_case(stored(name)["source"]))
    for table, column in [
        ("branches", "rating_pu"),
        ("buses", "vm_min_pu"),
        ("buses", "vm_max_pu"),
        ("generators", "p_max_pu"),
        ("generators", "q_max_pu"),
    ]:
        values = (getattr(getattr(grid, table), column) for grid in (ours, theirs))
        np.testing.assert_array_equal(*values)


def test_rts_keeps_its_notice_its_ramp_rates_and_its_costs():
    assert "provided that this entire notice appears" in stored("rts_gmlc")["notice"]
    tables = bundled_tables("rts_gmlc").tables
    assert tables["gen"][0, 16:20].tolist() == [3, 3, 3, 3]
    assert len(tables["gencost"]) == len(flier.load("rts_gmlc").generators) == 158


def test_a_placeholder_is_no_rating():
    case = pypower.case14()  # 9900 MVA on every branch
    case["branch"][:4, 5] = [120, 999, 99_999, 9000]
    grid = to_grid(CaseTables(100, {t: case[t] for t in ("bus", "gen", "branch")}), "x", "a test")
    np.testing.assert_array_equal(
        grid.branches.rating_pu, [1.2, np.nan, np.nan, 90, *[np.nan] * 16]
    )
    assert "rating of 18 branches as none" in " ".join(grid.notes)
