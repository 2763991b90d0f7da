"""Kinds of file that people really have. The voltages are PYPOWER's or pandapower's."""

import json

import numpy as np
import pytest

import flier
from flier import archive
from flier.cli.main import main
from flier.errors import DispatchError, FileError
from flier.grid.loading import read_network
from flier.grid.models import under
from flier.grid.stored import gaps_pu
from tests.grid.references import (
    INPUTS,
    SAMPLES,
    matpower_case,
    pypower_voltages,
    tables_of,
    with_dc_lines,
)


@pytest.mark.parametrize(
    ("words", "vm_pu"),
    [
        ("solved_at_q_limit.m", [1.02, 1.00571, 1.00099, 1.02]),
        ("solved_at_q_limit.m --model field", [1.02, 0.97495, 0.96172, 0.94488]),
        ("closed_switch_table.m", [1.02, 1.00466, 1.02, 0.98379]),
        ("pandapower_export.mat", [1, 0.96449, 0.89706]),
        ("opf_placeholder_dispatch.m --rebalance", [1, 1, 0.95754, 1]),
        ("zero_impedance_tie.m", [1.02, 0.95797, 0.95797, 0.92544]),
        ("plain4.raw", [1.02, 0.9647, 0.94889, 0.92212]),
    ],
)
def test_info_gives_the_right_voltages(words, vm_pu, capsys):
    name, *options = words.split()
    assert main(["info", str(INPUTS / name), *options, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["vm_pu"] == pytest.approx(vm_pu, abs=6e-6)


def test_a_switched_shunt_is_found_in_sections_without_comments():
    assert flier.load(INPUTS / "switched_shunt.raw").buses.shunt_pu.tolist() == [0, 0, 0, 0.3j]


def test_a_unit_at_its_limit_is_noted_and_stays_there_until_the_voltage_recovers():
    grid = flier.load(INPUTS / "solved_at_q_limit.m")
    assert "78 Mvar against a limit of 10" in grid.notes[-1]
    after = flier.events.with_given(under(grid, "field"), "load:2")
    assert after.generators.power_pu[1].imag == pytest.approx(0.1)


def test_limits_are_adopted_only_where_they_give_the_stored_voltages():
    text = (INPUTS / "solved_at_q_limit.m").read_text().replace("\t60\t30\t", "\t80\t30\t")
    grid = read_network(text.encode(), "edited.m")
    assert np.array_equal(under(grid, "field").buses.voltage, grid.buses.voltage)
    assert "most at bus 4: 1.0200 p.u." in grid.notes[-1] and "0.9449 p.u." in grid.notes[-1]


def test_a_large_case_solved_at_its_limits_is_reproduced():
    grid = flier.load(matpower_case("case_ACTIVSg500"))
    assert gaps_pu(under(grid, "field")).max() < 1e-4 < 1e-2 < gaps_pu(grid).max()


def test_a_placeholder_dispatch_is_named_whether_or_not_it_solves():
    path = INPUTS / "opf_placeholder_dispatch.m"
    with pytest.raises(DispatchError, match=r"350 MW is dispatched for 600 MW.*--rebalance"):
        flier.load(path)
    stronger = read_network(path.read_bytes().replace(b"0.1\t0.5", b"0.01\t0.05"), "x.m")
    assert "only a placeholder" in stronger.notes[-1]
    grid = flier.load(path, rebalance=True)
    assert grid.generators.power_pu[1:].real == pytest.approx([6.12 * 3 / 7] * 2)
    assert "from 350 MW to 612 MW" in grid.notes[-1]


def test_rebalancing_keeps_units_above_their_minimum():
    data = (
        (INPUTS / "opf_placeholder_dispatch.m").read_bytes().replace(b"300\t0;\n]", b"300\t290;\n]")
    )
    power = read_network(data, "x.m", rebalance=True).generators.power_pu.real
    assert power[1:] == pytest.approx([(6.12 - 2.9) * 3 / 4, 2.9])


def test_dc_lines_count_only_when_toggled_on_and_then_hold_their_voltages(two_islands):
    case = tables_of(SAMPLES / "two_islands.m")
    live = two_islands.buses.live
    assert two_islands.buses.voltage[live] == pytest.approx(
        pypower_voltages(with_dc_lines(case))[live]
    )
    assert two_islands.buses.vm_pu[[3, 6]].tolist() == [1, 1]
    grid = read_network((SAMPLES / "two_islands.m").read_bytes().replace(b"'on'", b"'off'"), "x.m")
    assert grid.buses.voltage[live] == pytest.approx(pypower_voltages(case)[live])
    assert "Left out 1 DC line" in grid.notes[-1]


def test_a_tie_keeps_its_charging_but_cannot_have_a_tap():
    data = (INPUTS / "zero_impedance_tie.m").read_bytes()
    grid = read_network(data.replace(b"2\t3\t0\t0\t0\t", b"2\t3\t0\t0\t0.2\t"), "x.m")
    assert grid.buses.shunt_pu[grid.position(3)] == pytest.approx(0.2j)
    with pytest.raises(FileError, match=r"Row 3 of the branch table .* no impedance"):
        read_network(data.replace(b"2\t3" + b"\t0" * 7, b"2\t3" + b"\t0" * 6 + b"\t1.05"), "x.m")


def test_a_line_of_no_length_is_a_closed_switch(yard):
    yard.line.loc[2, "length_km"] = 0.0
    grid = flier.load(yard)
    assert grid.position(11) == grid.position(5)
    assert (grid.switches.number[-1], grid.switches.name[-1]) == (3, "15 km")
    assert grid.branches.name[grid.switches.end[2] // 2] == "line 5"


def test_a_network_is_found_in_a_zip_or_a_folder(tmp_path):
    files = [("case/plain4.raw", (INPUTS / "plain4.raw").read_bytes()), ("read me.txt", b"Hello")]
    grid = read_network(archive.pack(files), "case.zip")
    assert (grid.name, grid.notes[-1]) == ("plain4.raw", "Left out read me.txt: not a network.")
    (tmp_path / "case.zip").write_bytes(archive.pack(files))
    assert np.array_equal(flier.load(tmp_path).buses.voltage, grid.buses.voltage)
    with pytest.raises(FileError, match="several networks"):
        flier.load([INPUTS / "plain4.raw", INPUTS / "switched_shunt.raw"])
    with pytest.raises(FileError, match="holds no network"):
        read_network(archive.pack([("a.txt", b"a"), ("b.txt", b"b")]), "case.zip")
