import io
import struct
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from flier.errors import FileError, LimitError
from flier.grid.formats import limits
from flier.grid.loading import read_network
from tests.grid.references import SAMPLES, tables_of

CASE = tables_of(SAMPLES / "two_islands.m")
CASE["userfcn"] = {"status": {"dcline": CASE.pop("userfcn.status.dcline")}}


def saved(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    "variables",
    [{"mpc": CASE}, {"notes": "text", "my_case": CASE}, CASE, {"old": {"bus": 1}, "mpc": CASE}],
    ids=["mpc", "other name", "loose tables", "two cases"],
)
def test_equals_the_text_file(two_islands, variables, compressed):
    grid = read_network(saved(variables, do_compression=compressed), "case.dat")
    assert np.array_equal(grid.buses.voltage, two_islands.buses.voltage)


def test_names_come_from_a_cell_array(two_islands):
    data = saved({"mpc": CASE | {"bus_name": two_islands.buses.name[:, None]}})
    assert read_network(data, "case.mat").buses.name.tolist() == two_islands.buses.name.tolist()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (saved({"x": 1}), "not a whole MATPOWER case"),
        (saved({"a": CASE, "b": CASE}), "holds 2 cases"),
        (saved({"mpc": CASE | {"bus": "text"}}), "bus is not a full matrix"),
        (saved({"mpc": CASE | {"gen": CASE["bus"] * 1j}}), "gen holds complex numbers"),
        (saved({"mpc": CASE})[:-40], "damaged or cut short"),
        (b"MATLAB 7.3 MAT-file".ljust(126) + b"IM", "-v7"),
    ],
    ids=range(6),
)
def test_a_fault_is_named(data, message):
    with pytest.raises(FileError, match=message):
        read_network(data, "case.mat")


def test_unpacking_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    packed = zlib.compress(bytes(200_000))
    with pytest.raises(LimitError, match="100,000 bytes when unpacked"):
        read_network(saved({}) + struct.pack("<II", 15, len(packed)) + packed, "case.mat")
