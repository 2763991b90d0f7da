"""CGMES and UCTE, which go through pandapower's converters."""

import subprocess
import sys

import numpy as np
import pytest

import flier
from flier.archive import pack
from flier.errors import FileError, LimitError
from flier.grid.formats import limits
from flier.grid.loading import read_network
from tests.grid import cgmes_writer
from tests.grid.references import SAMPLES, pypower_voltages

FILES = cgmes_writer.model()
UCTE = (SAMPLES / "four_nodes.uct").read_text("utf-8")


def by_pypower(buses, generators, branches):
    case = {
        "baseMVA": 100,
        "bus": [[*bus, 0, 0, 1, 1, 0, 1, 1, 2, 0] for bus in buses],
        "gen": [[bus, p, 0, 99, -99, vm, 100, 1] for bus, p, vm in generators],
        "branch": [[*each[:5], 0, 0, 0, each[5], 0, 1, -360, 360] for each in branches],
    }
    return pypower_voltages(case)


def edited(old, new, file=0):
    files = list(FILES)
    assert old in files[file][1]
    files[file] = files[file][0], files[file][1].replace(old, new, 1)
    return pack(files)


def test_a_cgmes_model_solves_as_in_pypower_and_keeps_its_breaker():
    zipped_twice = [(name + ".zip", pack([(name, data)])) for name, data in cgmes_writer.model()]
    grid = read_network(pack(zipped_twice), "model.zip")
    number = {"Plant": 1, "BarA": 2, "BarB": 2, "East": 3, "West": 4}
    lines = [(number[a], number[b], r / 121, x / 121, 0, 0) for a, b, r, x in cgmes_writer.LINES]
    buses = [(1, 3, 0, 0), (2, 1, 25, 7), (3, 1, 40, 10), (4, 1, 15, 4)]
    assert grid.buses.voltage == pytest.approx(by_pypower(buses, [(1, 0, 1.02)], lines), abs=1e-9)
    assert (grid.switches.name.tolist(), grid.buses.name[1]) == (
        ["Coupler"],
        "HubStation BarABusbar",
    )
    assert grid.generators.q_max_pu == pytest.approx([0.7])
    notes = " ".join(grid.notes)
    assert "1 of class EarthFaultCompensator" in notes and "names no slack" in notes


def test_cgmes_3_takes_a_line_out_of_service():
    equipment, (name, state) = cgmes_writer.model("3.0")
    state = state.replace(
        b'_EastWest">\n<cim:Equipment.inService>true',
        b'_EastWest">\n<cim:Equipment.inService>false',
    )
    branches = read_network(pack([equipment, (name, state)]), "model.zip").branches
    assert branches.name[~branches.in_service].tolist() == ["EastWest"]


def test_cgmes_files_may_come_loose_and_resaved(tmp_path):
    for name, data in FILES:
        text = data.decode().replace("\n", "\r\n").replace(">PlantStation<", ">Süd<")
        (tmp_path / name.upper()).write_text(text, "utf-16")
    grid = flier.load(sorted(tmp_path.iterdir()))
    assert (len(grid.buses), grid.buses.name[0]) == (4, "Süd PlantBusbar")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FILES[0][1], r"no steady state hypothesis \(SSH\) profile"),
        (pack([FILES[0], ("cut.xml", FILES[1][1][:900])]), r"cut.xml is damaged .* at line 1\d"),
        (edited(b'Node rdf:resource="#_East"', b'Node rdf:resource="#_X"'), "_X, which no file"),
        (edited(b".r>4<", b".r>four<"), r"'four' for ACLineSegment.r at line \d+"),
    ],
    ids=range(4),
)
def test_a_fault_in_a_cgmes_model_is_named(data, message):
    with pytest.raises(FileError, match=message):
        read_network(data, "model")


def test_xml_cannot_name_an_entity_or_grow_past_the_limits(tmp_path, monkeypatch):
    (secret := tmp_path / "own.txt").write_text("private")
    for entity in f'SYSTEM "{secret.as_uri()}"', '"many"':
        doctype = f"<!DOCTYPE r [<!ENTITY e {entity}>]>\n<rdf:RDF".encode()
        with pytest.raises(FileError, match="DOCTYPE at line 2"):
            read_network(edited(b"<rdf:RDF", doctype), "model.zip")
    with pytest.raises(LimitError, match="inside one another"):
        read_network(edited(b"<cim:BaseVoltage ", b"<a>" * 100 + b"<cim:BaseVoltage "), "model.zip")
    monkeypatch.setattr(limits, "MAX_XML_ELEMENTS", 100)
    with pytest.raises(LimitError, match="100 XML elements"):
        read_network(pack(FILES), "model.zip")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1500)
    with pytest.raises(LimitError, match="unpacks to more"):
        read_network(pack([(f"{n}.zip", pack([("a", bytes(800))])) for n in "12"]), "model.zip")


def test_a_ucte_file_solves_as_in_pypower():
    grid = read_network(UCTE.replace("\n", "\r\n").encode("cp1252"), "case.uct")
    ohm, ratio = 380**2 / 100, (225 / 220) / (400 / 380)
    branches = [
        (1, 2, 2 / ohm, 25 / ohm, 200e-6 * ohm, 0),
        (1, 2, 3 / ohm, 30 / ohm, 250e-6 * ohm, 0),
        (2, 3, 0.2 / 484, 12 / 484, 0, 1 / ratio),
    ]
    buses = [(1, 3, 0, 0), (2, 1, 180, 30), (3, 2, 200, 50)]
    expected = by_pypower(buses, [(1, 0, 400 / 380), (3, 80, 225 / 220)], branches)
    assert grid.buses.voltage == pytest.approx(expected, abs=1e-8)
    assert (grid.buses.name[2], grid.aliases) == ("DSUED_21 Süd", {2: 1})
    units = grid.generators
    assert np.array([units.p_max_pu[0], units.q_min_pu[0], units.q_max_pu[0]]).tolist() == [
        9,
        -3,
        4,
    ]
    assert "Left out 1 exchange record: not modelled." in grid.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (UCTE.replace("25.000", "25.OOO"), "line at line 10 needs a number in columns 30 to 35"),
        (UCTE.replace("DNORD_11 DMITT_12", "DNORD_11 DMITT_13"), "line 11 names node DMITT_13"),
        (UCTE[: UCTE.index("12.000")], "transformer at line 14 needs a number"),
    ],
    ids=range(3),
)
def test_a_fault_in_a_ucte_file_is_named(text, message):
    with pytest.raises(FileError, match=message):
        read_network(text.encode(), "case.uct")


def test_only_these_formats_import_pandapower():
    code = (
        "import sys, flier.cli.main, flier.grid.export; flier.cli.main._parser(); "
        f"flier.load({str(SAMPLES / 'pandapower_1_4.json')!r}); "
        "sys.exit(bool({'pandapower', 'dash'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
