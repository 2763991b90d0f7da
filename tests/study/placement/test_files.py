import pytest

import flier
from flier.errors import FlierError
from flier.study.placement import placement_rows, read_placements
from flier.text import to_csv

GRID = flier.load("ieee14")


def test_placements_come_back_as_they_were_written():
    placements = {"North, then south": (2, 9), "=1+1": (4,)}
    text = to_csv(placement_rows(placements))
    assert "\n=" not in text
    assert read_placements(GRID, text.encode(), "file") == placements


@pytest.mark.parametrize(
    "data",
    [
        b"9,2",
        b"2\r\n9\r\n",
        b"Bus\n2\n\n9\n",
        b"Name;PMU\nAlder;2\nBirch;9",
        "site\tbus\nA\t2\nB\t9".encode("utf-16"),
        b'pmus\n"2, 9"',
    ],
)
def test_plain_lists_and_other_tables_are_one_placement(data):
    assert read_placements(GRID, data, "file") == {"file": (2, 9)}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "names no bus"),
        (b"placement,bus\n", "names no bus"),
        (b"a,b\n1,2", "headed 'bus'"),
        (b"bus\n2\n99", "Line 3: .* no bus 99"),
        (b"bus\ntwo", "Line 2: 'two' is not a bus number"),
        (b"x" * 200_000, "not CSV"),
        (b"1," * 600_000, "1,000,000 bytes"),
    ],
    ids=range(7),
)
def test_a_bad_file_says_why(data, cause):
    with pytest.raises(FlierError, match=cause):
        read_placements(GRID, data, "file")
