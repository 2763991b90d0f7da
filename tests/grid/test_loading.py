import codecs
import gzip
import pickle

import numpy as np
import pytest

import flier
from flier.errors import FileError, LimitError
from flier.grid.formats import limits
from flier.grid.loading import read_network
from tests.grid.references import SAMPLES

TEXT_FILES = ["two_islands.m", "five_buses.cdf", "pandapower_1_4.json"]
FEEDER = (SAMPLES / "feeder.m").read_bytes()
WAYS_TO_SAVE = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "big-endian UTF-16": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-le"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "carriage returns": lambda text: text.replace("\n", "\r").encode(),
    "empty rows and stray spaces": lambda text: (
        "\n\n" + text.replace(";\n", ";  \n\n").replace("0\n", "0 \n\n")
    ).encode(),
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
@pytest.mark.parametrize("name", TEXT_FILES)
def test_a_file_reads_the_same_however_it_is_saved_and_named(name, way):
    clean = flier.load(SAMPLES / name)
    grid = read_network(WAYS_TO_SAVE[way]((SAMPLES / name).read_text("utf-8")), "wrong.mat")
    assert np.array_equal(grid.buses.voltage, clean.buses.voltage)
    assert grid.buses.name.tolist() == clean.buses.name.tolist()
    assert grid.notes[: len(clean.notes)] == clean.notes


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Süd", "cp1252"), ("Подстанция Северная", "cp1251"), ("東京の北にある変電所", "cp932")],
)
def test_a_code_page_is_guessed_and_the_guess_is_stated(name, code_page):
    text = (SAMPLES / "two_islands.m").read_text("utf-8").replace("Süd   HV", name)
    grid = read_network(text.encode(code_page), "case.m")
    assert grid.buses.name[1] == name
    assert f"code page {code_page}" in grid.notes[-1]


def test_names_lose_control_characters():
    data = (
        (SAMPLES / "pandapower_1_4.json").read_bytes().replace(b"Town", rb"Old\n Town\u0000\ud800")
    )
    assert read_network(data, "net.json").buses.name[1] == "Old Town"


def test_buses_joined_at_random_are_refused_but_a_lattice_is_read():
    def case(ends):
        return (
            FEEDER
            + b"mpc.bus = mpc.bus(2 * ones(1600, 1), :); mpc.bus(:, BUS_I) = 1:1600;"
            + b"mpc.bus(1, BUS_TYPE) = REF; mpc.bus(:, [PD QD]) = 0;"
            + b"mpc.branch = mpc.branch(ones(%d, 1), :);" % len(ends)
            + f"mpc.branch(:, 1:2) = [{';'.join(f'{a} {b}' for a, b in ends)}];".encode()
        )

    lattice = [(bus, bus + step) for step in (1, 40) for bus in range(1, 1601 - step)]
    assert read_network(case(lattice), "lattice.m").buses.live.all()
    with pytest.raises(LimitError, match="more densely than a real grid"):
        read_network(case(np.random.default_rng(0).integers(1, 1601, (8000, 2))), "random.m")


@pytest.mark.parametrize("name", ["feeder.m", "five_buses.cdf"])
def test_title_rows_are_passed_over(name):
    grid = read_network(
        b"Planning model (winter)\nDraft 2\n\n" + (SAMPLES / name).read_bytes(), "x"
    )
    assert np.array_equal(grid.buses.voltage, flier.load(SAMPLES / name).buses.voltage)


def test_a_name_a_path_and_a_grid_all_load():
    assert flier.load(" IEEE14 ") is flier.load("ieee14")
    grid = flier.load(str(SAMPLES / "feeder.m"))
    assert grid.name == "feeder.m"
    assert flier.load(grid).buses.voltage == pytest.approx(grid.buses.voltage)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("ieee58", "no file ieee58.*ieee57"),
        (SAMPLES, "several networks"),
        (SAMPLES / "feeder.m" / "x", "Cannot read"),
        (57, "not int"),
        ({}, "not dict"),
    ],
)
def test_a_wrong_source_is_explained(source, message):
    with pytest.raises(FileError, match=message):
        flier.load(source)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "is empty"),
        (b"time,bus 4 angle\n0,1\n", "not a network in a known format"),
        (b'{"bus": {}, "branch": {}}', "not a pandapower net"),
        (b'{"bus": \n[1,', "line 2"),
        (gzip.compress(FEEDER), "unpack it"),
        (pickle.dumps({}), "pickle"),
    ],
    ids=range(6),
)
def test_other_files_are_explained(data, message):
    with pytest.raises(FileError, match=message):
        read_network(data, "upload")


@pytest.mark.parametrize("name", TEXT_FILES)
def test_the_bus_limit_is_exact(name):
    data, count = (SAMPLES / name).read_bytes(), len(flier.load(SAMPLES / name).buses)
    assert len(read_network(data, name, max_buses=count).buses) == count
    with pytest.raises(LimitError, match=f"{count} buses; the limit is {count - 1}"):
        read_network(data, name, max_buses=count - 1)


def test_a_file_past_the_byte_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", len(FEEDER) - 1)
    with pytest.raises(LimitError, match="larger than the limit"):
        flier.load(SAMPLES / "feeder.m")


@pytest.mark.parametrize(
    "data",
    [
        FEEDER + b"x = " + b"(" * 1000 + b"1" + b")" * 1000,
        FEEDER + b"x = " + b"-" * 5000 + b"1",
        FEEDER + b"if 1\n" * 1000,
        FEEDER + b"x = 1:1e12;",
        FEEDER + b"x = zeros(1e6, 1e6);",
        FEEDER + b"x = (1:1e5)' + (1:1e5);",
        FEEDER + b"mpc.bus(1e7, 1e7) = 1;",
        FEEDER + b"\n" * (limits.MAX_LINES + 1),
        b'{"bus": ' + b"[" * 100_000,
        b'{"bus": [' + b"[]," * limits.MAX_JSON_BRACKETS,
        FEEDER + b"x = [" + b"1;" * limits.MAX_LINES + b"]",
    ],
    ids=range(11),
)
def test_a_small_file_cannot_ask_for_unbounded_work(data):
    with pytest.raises(LimitError):
        read_network(data, "upload")
