import json
import re

import numpy as np
import pytest

from flier.errors import FileError, LimitError
from flier.grid.loading import read_network
from flier.grid.models import under
from flier.grid.stored import gaps_pu
from tests.grid.raw_writer import Raw, line
from tests.grid.references import pypower_voltages

PLAIN = (1, 0, 0, 0, 0)


def read(raw):
    return read_network((raw if isinstance(raw, str) else raw.text()).encode(), "case.raw")


def triangle(version=33, stored=None, **unit):
    raw = Raw(version)
    for (number, kind), voltage in zip([(1, 3), (2, 2), (3, 1)], stored or [1] * 3, strict=False):
        raw.bus(number, 230, kind, abs(voltage), np.degrees(np.angle(voltage)), b=12 * (kind == 1))
    raw.generator(1, 0, 1.03).generator(2, 40, **{"vs": 1.02} | unit).load(3, 90, 30)
    raw.branch(1, 2, 0.01, 0.08, 0.04, 150).branch(2, -3, 0.02, 0.1, 0.03)
    return raw.branch(1, 3, 0.02, 0.12)


def works(version=33):
    """One of nearly everything."""
    raw = triangle(version).bus(4, 115).bus(5, 13.8).bus(6, 115)
    raw.load(4, 30, 10).load(5, 12, 4).load(6, 20, 5).load(6, 99, 9, status=0)
    raw.branch(4, 6, 0.03, 0.1, shunts=(0.001, -0.02, 0, 0.05)).switched_shunt(6, 8)
    windings = (1.02, 0, 0, 100, 0), (0.99, 0, 0, 60, 0), (1.01, 0, -30, 40, 0)
    raw.transformer((3, 4, 5), (0.002, 0.1, 100, 0.003, 0.14, 100, 0.004, 0.2, 100), windings)
    windings = (1.05, 0, 3, 80, 7), (0.98, 0, 0, 0, 0)
    raw.transformer((2, 6), (0.004, 0.15, 100), windings, mag=(0.001, -0.004))
    return raw.correction(7, *[(tap / 10, 2 - tap / 10) for tap in range(6, 13)])


def works_by_pypower():
    buses = [
        *[(1, 3, 0, 0, 0, 0), (2, 2, 0, 0, 0.1, -0.4), (3, 1, 90, 30, 0, 12)],
        *[(4, 1, 30, 10, 0.1, -2), (5, 1, 12, 4, 0, 0), (6, 1, 20, 5, 0, 13), (7, 1, 0, 0, 0, 0)],
    ]
    scale = 0.95 * 0.98**2
    branches = [
        *[(1, 2, 0.01, 0.08, 0.04, 0, 0), (2, 3, 0.02, 0.1, 0.03, 0, 0)],
        *[(1, 3, 0.02, 0.12, 0, 0, 0), (4, 6, 0.03, 0.1, 0, 0, 0)],
        *[(3, 7, 0.0015, 0.08, 0, 1.02, 0), (4, 7, 0.0005, 0.02, 0, 0.99, 0)],
        *[
            (5, 7, 0.0025, 0.12, 0, 1.01, -30),
            (2, 6, 0.004 * scale, 0.15 * scale, 0, 1.05 / 0.98, 3),
        ],
    ]
    case = {
        "baseMVA": 100,
        "bus": [[*bus, 1, 1, -30 * (bus[0] == 5), 1, 1, 2, 0] for bus in buses],
        "gen": [[1, 0, 0, 99, -99, 1.03, 100, 1], [2, 40, 0, 99, -99, 1.02, 100, 1]],
        "branch": [[*each[:5], 0, 0, 0, *each[5:], 1, -360, 360] for each in branches],
    }
    return pypower_voltages(case)


@pytest.mark.parametrize("version", range(30, 36))
def test_every_version_equals_the_same_network_typed_into_pypower(version):
    grid = read(works(version))
    assert grid.buses.voltage == pytest.approx(works_by_pypower(), abs=1e-8)
    assert grid.buses.name[0] == "B 1, N/S"
    ratings = [1.5, np.nan, np.nan, np.nan, 1, 0.6, 0.4, 0.8]
    assert grid.branches.rating_pu == pytest.approx(ratings, nan_ok=True)
    units = grid.generators
    assert (units.p_max_pu[1], units.p_min_pu[1], units.q_min_pu[1]) == (2.5, 0.1, -0.6)
    assert grid.buses.vm_max_pu[0] == pytest.approx(1.08 if version >= 33 else np.nan, nan_ok=True)
    assert "Left out 1 load: out of service." in grid.notes


@pytest.mark.parametrize(
    "retyped",
    [
        lambda text: re.sub(r"'[^']*'|,", lambda m: m[0] if m[0] != "," else "  ", text),
        lambda text: re.sub(r"'[^']*'|,", lambda m: m[0] if m[0] != "," else "\t", text),
        lambda text: re.sub(r"'[^']*'|[,.]", lambda m: {",": ";", ".": ","}.get(m[0], m[0]), text),
        lambda text: text.replace("'", '"'),
        lambda text: text.replace("\n", ",,,\n"),
        lambda text: text.replace(",0,0,", ",,,").replace("0.08", "8.0D-2").lower(),
        lambda text: "Winter peak\n\n" + text.replace("\n0\n", "\n\n 0 / it's, the end\n"),
        lambda text: text.replace(", 33 /", " / PSS(R)E-33.4").removesuffix("0\n0\nQ\n"),
    ],
    ids=["blanks", "tabs", "semicolons", "quotes", "padded", "defaults", "comments", "old ending"],
)
def test_a_retyped_file_reads_the_same(retyped):
    assert np.array_equal(read(retyped(works().text())).buses.voltage, read(works()).buses.voltage)


@pytest.mark.parametrize(
    ("codes", "impedance", "ratios", "mag"),
    [
        ((2, 1, 1), (0.006, 0.16, 50), (231, 120), (0.001, -0.004)),
        ((3, 1, 1), (0.006, 0.16, 50), (1.05, 1), (0.001, -0.004)),
        ((2, 2, 1), (0.003, 0.08, 50), (231, 120), (0.001, -0.004)),
        ((2, 3, 1), (150_000, np.hypot(0.003, 0.08), 50), (231, 120), (0.001, -0.004)),
        (
            (2, 1, 2),
            (0.006, 0.16, 50),
            (231, 120),
            np.array([1e5, 2 * np.hypot(0.001, 0.004)]) * (22 / 23) ** 2,
        ),
    ],
)
def test_every_code_describes_the_same_transformer(codes, impedance, ratios, mag):
    def with_transformer(codes, impedance, ratios, mag):
        windings = (ratios[0], 220, 0, 0, 0), (ratios[1], 120, 0, 0, 0)
        raw = triangle().bus(4, 115).load(4, 30, 10)
        return read(raw.transformer((3, 4), impedance, windings, codes, mag)).buses.voltage

    usual = with_transformer((1, 1, 1), (0.006, 0.16, 100), (231 / 230, 120 / 115), (0.001, -0.004))
    assert with_transformer(codes, impedance, ratios, mag) == pytest.approx(usual, abs=1e-9)


@pytest.mark.parametrize(("status", "arms"), [(0, "000"), (2, "101"), (3, "110"), (4, "011")])
def test_one_winding_of_three_may_be_out(status, arms):
    raw = triangle().transformer((1, 2, 3), (0, 0.1, 100) * 3, [PLAIN] * 3, status=status)
    assert read(raw).branches.in_service[3:].tolist() == [arm == "1" for arm in arms]


def test_each_kind_of_load_draws_its_power_at_the_solved_voltage():
    raw = triangle(35).load(3, 0, 0, 20, 8, 30, -12)
    raw.add("load", line(3, "2", 1, 1, 1, 10, 2, 0, 0, 0, 0, 1, 1, 0, 6, 1, 1))
    grid = read(raw)
    vm = grid.buses.vm_pu[2]
    assert 100 * grid.buses.load_pu[2] == pytest.approx(
        94 + 31j + (20 + 8j) * vm + (30 + 12j) * vm**2
    )


def test_a_remote_bus_gets_its_set_point():
    assert read(triangle(vs=1.0, remote=3)).buses.vm_pu[2] == pytest.approx(1, abs=1e-6)
    assert "no voltage from 0.8 to 1.2" in " ".join(read(triangle(vs=1.19, remote=3)).notes)


def test_a_solved_file_keeps_its_voltages_and_its_units_at_their_limits():
    solved = read(triangle())
    q = 100 * solved.generators.power_pu[1].imag
    grid = read(triangle(stored=list(solved.buses.voltage), vs=1.05, q=q, q_max=q))
    field = under(grid, "field")
    assert max(gaps_pu(grid).max(), gaps_pu(field).max()) < 1e-8
    assert field.generators.windup_pu[1] > 0 and field.generators.limited[1]


def test_a_stale_solution_is_reported_with_its_cause():
    grid = read(triangle(stored=list(read(triangle()).buses.voltage)).load(3, 25, 0))
    assert re.search(r"most at bus 3: .* leave 25.0 MW .* at bus 3", grid.notes[-1])


def with_devices(raw):
    converter = 2, 20, 15, 0, 10, 230, 1, 1
    raw.add("dc", line("LINK", 1, 5, 50, 250, 0, 0), line(1, *converter), line(3, *converter))
    vsc = 0, 0, 0, 99, 0, 1, 50, -50
    raw.add("vsc", line("V", 1, 0), line(1, 1, 2, 150, 1, *vsc), line(3, 2, 2, 10, 1, *vsc))
    return raw.add("gne", line("G", "M", 1, 3, 11, 0, 1), "0,1,3", "0," * 10, "0", "'A'")


def test_dc_lines_are_injections_and_a_solved_file_gives_them_exactly():
    estimated = read(with_devices(triangle()))
    ka = (np.sqrt(250**2 + 4 * 5 * 50) - 250) / 10
    assert 100 * estimated.generators.power_pu[2:].real == pytest.approx([-50, 250 * ka, -10, 10])
    assert 0.25 < -estimated.generators.power_pu[2].imag / 0.5 < 0.5
    assert "1 two-terminal DC line and 1 VSC DC line as injections" in " ".join(estimated.notes)
    assert "1 GNE device: out of service" in " ".join(estimated.notes)
    stored = list(read(triangle().load(3, -57, 21)).buses.voltage)
    assert gaps_pu(read(with_devices(triangle(stored=stored)))).max() < 1e-8


def double_busbar(version=35, coupler=1):
    """Bus 3 has line 1-3 on its first busbar, and line 2-3 and the load on its second."""
    nodes = [line(node, name, 3, 1) for node, name in enumerate(["BB1", "BB2", "L1", "L2"], 1)]
    switches = [
        line(1, 2, "1", "Coupler", 2, coupler),
        line(1, 3, "1", "To 1", 2, 1),
        line(2, 4, "1", "To 2", 2, 1),
        line(2, 3, "1", "Spare", 3, 0),
    ]
    terminals = [line(3, 3, "B", 1, "1"), line(3, 4, "B", 2, "1"), line(3, 2, "L", "1")]
    records = line(1, "SUB", 51.5, 7.4), *nodes, "0", *switches, "0", *terminals, "0"
    return triangle(version).add("substation", *records)


@pytest.mark.parametrize("version", [34, 35])
def test_substation_records_give_nodes_and_switches(version):
    grid = read(double_busbar(version))
    assert grid.buses.voltage == pytest.approx(read(triangle()).buses.voltage, abs=1e-12)
    assert grid.aliases == {4: 3, 5: 3, 6: 3}
    assert grid.switches.node.tolist() == [[3, 4], [3, 5], [4, 6], [4, 5]]
    assert grid.switches.breaker.tolist() == [True, True, True, False]
    assert grid.branches.node[1:, 1].tolist() == [6, 5]
    assert grid.nodes.load_pu == pytest.approx([0, 0.9 + 0.3j, 0, 0])


def test_an_open_coupler_makes_two_buses_and_a_tie_one():
    grid = read(double_busbar(coupler=0))
    assert (len(grid.buses), len(grid.couplers)) == (4, 1)
    assert grid.buses.load_pu[grid.position(3)] == pytest.approx(0.9 + 0.3j)
    raw = triangle(35).bus(4, 230).bus(5, 230).branch(3, 4, 0, 0.0001)
    grid = read(raw.add("switch", line(4, 5, "1", 0.0001, *[0] * 12, 1, 1, 1, 2, "CB 7")))
    assert (grid.aliases, grid.switches.name[0]) == ({4: 3, 5: 3}, "CB 7")


def triangle_as_rawx(**more):
    def table(fields, *data):
        return {"fields": fields.split(), "data": list(data)}

    network = {
        "caseid": {"fields": ["ic", "sbase", "rev"], "data": [0, 100, 35]},
        "bus": table("ide ibus baskv name", [3, 1, 230, "A"], [2, 2, 230, None], [1, 3, 230]),
        "load": table("ibus pl ql stat", [3, 90, 30, None]),
        "swshunt": table("ibus binit", [3, 12]),
        "generator": table("IBUS PG VS", [1, 0, 1.03], [2, 40, 1.02]),
        "acline": table("ibus jbus rpu xpu bpu", [1, 2, 0.01, 0.08, 0.04], [2, 3, 0.02, 0.1, 0.03]),
        "transformer": table("ibus jbus r1_2 x1_2", [1, 3, 0.02, 0.12]),
    }
    return json.dumps({"network": network | more})


def test_rawx_goes_by_the_names_of_fields():
    grid = read(triangle_as_rawx(droop={"fields": ["name"], "data": [["D"]]}))
    assert grid.buses.voltage == pytest.approx(read(triangle()).buses.voltage, abs=1e-12)
    assert "Left out the table droop: not modelled." in grid.notes


TEXT = works().text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[: TEXT.index("1.05,0,3")], "ends at line 3., in the transformer data"),
        (TEXT[: TEXT.index("3,4,5")], "in the transformer data. Is it cut short"),
        (
            TEXT.replace(",90,30,", ",9O,30,"),
            r"Record 1 of the load data \(line 11\) has '9O' for PL",
        ),
        (TEXT.replace("2,-3,", "2,-8,"), r"branch data \(line 2.\) names bus 8"),
        (TEXT.replace("6,'B 6", "5,'B 6"), "repeats bus number 5"),
        (TEXT.replace("7,0.6,", "8,0.6,"), "correction table 7, which the file lacks"),
        (TEXT.replace(", 33 /", ", 29 /"), "version 29"),
        (TEXT.replace("0, 100", "1, 100"), "changes to another case"),
        (double_busbar().text().replace("2,4,'1'", "2,9,'1'"), "names node 9"),
        (
            triangle_as_rawx(load={"fields": ["ibus"], "data": [[3], [3, 1]]}),
            "Record 2 of the load",
        ),
    ],
    ids=range(10),
)
def test_a_fault_is_named_by_record_and_line(text, message):
    with pytest.raises(FileError, match=message):
        read(text)


def test_nothing_is_dropped_without_a_word():
    text = works().add("area", line(1, 0, 0, 10, "A")).text().replace("Q\n", "1,2,3\n")
    notes = " ".join(read(text).notes)
    assert "1 area record" in notes and "no section there" in notes


@pytest.mark.parametrize("text", [triangle().text(), triangle_as_rawx()], ids=["raw", "rawx"])
def test_the_bus_limit_is_exact(text):
    assert len(read_network(text.encode(), "x", 3).buses) == 3
    with pytest.raises(LimitError, match="3 buses; the limit is 2"):
        read_network(text.encode(), "x", 2)
