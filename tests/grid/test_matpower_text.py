import re

import numpy as np
import pytest

import flier
from flier.errors import FileError, NoSolutionError
from flier.grid.loading import read_network
from flier.grid.network import BusKind
from tests.grid import references
from tests.grid.references import SAMPLES, matpower_case

FEEDER = (SAMPLES / "feeder.m").read_text("utf-8")
NEXT_LINE = FEEDER.count("\n") + 1


def read(text):
    return read_network(text.encode(), "case.m")


def test_reads_what_real_files_hold(two_islands):
    buses = two_islands.buses
    assert buses.number.tolist() == [10, 20, 35, 7, 41, 900, 901, 902, 77]
    assert buses.kind.tolist() == [3, 2, 1, 2, 1, 3, 2, 1, 4]
    assert buses.name[1:5].tolist() == ["Süd HV", "O'Hare; 50% [old]", "=1+1", "<b>Mill</b>"]
    assert buses.load_pu[2] == pytest.approx((50 / 3 - 4.5j) / 100)
    assert buses.base_kv[2:4].tolist() == [0, 230]
    assert buses.generation_pu[[3, 6]].real == pytest.approx([-0.1, 0.089])  # the DC line
    assert np.degrees(two_islands.branches.shift_rad[3]) == pytest.approx(-3)


def test_the_summary_says_what_was_left_out_and_why(two_islands):
    assert two_islands.notes == (
        "Read 9 buses (5 with generation, 7 with load) and 11 branches (1 transformer) "
        "from a MATPOWER case.",
        "2 slack buses each hold their voltage: 10 and 900.",
        "Left out 2 branches: out of service.",
        "Left out 1 bus (77): out of service, or with no path to a slack bus.",
        "Left out 1 generator: out of service.",
        "No voltage is held at 1 generator bus (41): no generator there is in service.",
        "Took 1 DC line as fixed injections that hold their voltage.",
    )


@pytest.mark.parametrize(
    "path",
    [
        SAMPLES / "two_islands.m",
        *map(matpower_case, ["case4_dist", "case16ci", "case89pegase", "case141", "case_RTS_GMLC"]),
    ],
    ids=lambda path: path.stem,
)
def test_odd_cases_match_pypower_and_can_be_diagnosed(path):
    grid = flier.load(path)
    theirs = references.pypower_voltages(references.with_dc_lines(references.tables_of(path)))
    assert np.abs(grid.buses.voltage - theirs)[grid.buses.live].max() < 1e-8
    assert references.ranks_first(*references.diagnose_an_outage(grid))


@pytest.mark.parametrize(
    ("name", "lowest"),
    [("case33bw", 0.91309048), ("case70da", 0.88389019), ("case2383wp", 0.89378112)],
)
def test_lowest_voltage_is_matpowers(name, lowest):
    assert flier.load(matpower_case(name)).buses.vm_pu.min() == pytest.approx(lowest, abs=5e-9)


def test_ohms_kilowatts_and_power_factor_are_converted():
    grid = read(FEEDER)
    assert -1 / grid.branches.y_far[:, 0] == pytest.approx([0.1 + 0.2j, 0.2 + 0.1j, 0.05 + 0.1j])
    assert grid.buses.load_pu == pytest.approx(np.array([0, 0.05, 0.025, 0.1]) * (0.8 + 0.6j))


@pytest.mark.parametrize(
    ("statements", "mw"),
    [
        ("mpc.bus(4, PD) = -2^2 / 8;", -0.5),
        ("mpc.bus(4, PD) = 2^-1^2;", 0.25),
        ("mpc.bus(4, PD) = 1 - 0.5 - 0.25;", 0.25),
        ("x = [1 -0.5]; mpc.bus(end, 3) = x(2);", -0.5),
        ("x = [1 - 0.25]; mpc.bus(end, 3) = x;", 0.75),
        ("mpc.bus(2:4, PD) = [0.1 0.2 3d-1]';", 0.3),
        ("mpc.bus(mpc.bus(:, PD) > 0.5, PD) = 0.125;", 0.125),
        ("k = find(mpc.bus(:, BUS_I) == 4); mpc.bus(k, PD) = size(mpc.bus, 1) / 10;", 0.4),
        (
            "if 0\nmpc.bus(4, PD) = 1;\nelseif true\nmpc.bus(4, PD) = 0.5;\nelse\nclose_all\nend",
            0.5,
        ),
        ("return\nmpc.bus(4, PD) = 1;", 0.8),
        ("%{\nmpc.bus(4, PD) = 1;\n%}", 0.8),
        ("copy = mpc.bus; copy(4, PD) = 0;", 0.8),
    ],
)
def test_statements_mean_what_they_mean_in_matlab(statements, mw):
    assert read(FEEDER + statements).buses.load_pu[3].real * 10 == pytest.approx(mw)


@pytest.mark.parametrize(
    ("statements", "offset"),
    [
        ("mpc = scale_load(2, mpc);", 0),
        ("mpc.bus(:, PD) = rand(4, 1);", 0),
        ("mpc.bus(9, PD) = mpc.bus(10, PD);", 0),
        ("mpc.bus(:, PD) *= 2;", 0),
        ("mpc.('bus')(:, PD) = 0;", 0),
        ("[mpc, ok] = runpf(mpc);", 0),
        ("more_changes", 0),
        ("eval('mpc.baseMVA = 1');", 0),
        ("factor = input('?');\nmpc.baseMVA = factor;", 1),
        ("for k = 1:4\nmpc.bus(k, PD) = 0;\nend", 1),
        ("if exist('x')\nmpc.bus(1, PD) = 0;\nend", 1),
    ],
)
def test_a_change_that_is_not_understood_is_refused_by_line(statements, offset):
    with pytest.raises(FileError, match=f"^Line {NEXT_LINE + offset} "):
        read(FEEDER + statements)


@pytest.mark.parametrize(
    "statement", ["mpc.gencost = costs(3);", "mpc.branch(:, RATE_A) = ratings(mpc);"]
)
def test_what_the_power_flow_does_not_use_is_passed_over_with_a_note(statement):
    grid = read(FEEDER + statement)
    assert np.array_equal(grid.buses.voltage, read(FEEDER).buses.voltage)
    assert f"Passed over line {NEXT_LINE}" in grid.notes[-1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t3\t1\t250", "\t2\t1\t250", "Row 3 of the bus table (line 8) repeats bus number 2"),
        ("\t3\t1\t250", "\t3\t7\t250", "(line 8) has type 7"),
        ("\t250\t", "\tNaN\t", "(line 8) has no finite value for Pd"),
        ("\t250\t", "\t", "Line 8 "),
        ("\t250\t", "\t25O\t", "Line 8 "),
        ("\t250\t", "\t2,5\t", "Line 8 "),
        ("2\t4\t0.605", "2\t5\t0.605", "(line 17) names bus 5, which the bus table lacks"),
        ("100\t1\t10", "100\t0\t10", "no slack bus"),
        ("mpc.gen", "mpc.generators", "it has no gen"),
        ("360;\n];", "360;\n", "opened on line 14 is never closed"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(FileError, match=re.escape(message)):
        read(FEEDER.replace(old, new))


def test_several_faults_are_reported_at_once():
    with pytest.raises(FileError, match=r"type 7.*names bus 5"):
        read(FEEDER.replace("\t3\t1\t250", "\t3\t7\t250").replace("2\t4\t0.6", "2\t5\t0.6"))


def test_a_case_with_no_solution_says_so():
    with pytest.raises(NoSolutionError, match=r"case\.m has no solution"):
        read(FEEDER + "mpc.bus(:, PD) = 100;")


def test_unlikely_voltages_get_a_warning():
    grid = read(FEEDER + "mpc.gen(1, VG) = 1.5;")
    assert "outside 0.7 to 1.3 p.u. at 4 buses" in grid.notes[-1]


def test_version_1_has_no_structure():
    text = FEEDER.replace("mpc =", "[baseMVA, bus, gen, branch] =").replace("mpc.", "")
    assert np.array_equal(read(text).buses.voltage, read(FEEDER).buses.voltage)


def test_without_a_slack_the_first_generator_bus_is_one():
    grid = read(FEEDER + "mpc.bus(1, BUS_TYPE) = PV;")
    assert grid.buses.kind[0] == BusKind.SLACK
    assert "bus 1 is the slack" in grid.notes[-1]


def test_tables_pasted_with_decimal_commas_read_the_same():
    grid = read(re.sub(r"(?<=\d)\.(?=\d+[\t;])(?!8;)", ",", FEEDER))
    assert np.array_equal(grid.buses.voltage, read(FEEDER).buses.voltage)
    assert "decimal commas" in grid.notes[-1]
