import re

import numpy as np
import pytest

from flier.errors import FileError
from flier.grid.loading import read_network
from tests.grid.references import SAMPLES, pypower_voltages

CARDS = (SAMPLES / "five_buses.cdf").read_text("utf-8")


def read(text):
    return read_network(text.encode(), "cards.txt")


def test_equals_the_same_network_typed_into_pypower():
    buses = [
        (1, 3, 0, 0, 0, 0),
        (2, 2, 20, 10, 0, 0),
        (13, 1, 45.5, -3.9, 0, 0),
        (104, 1, 40, 15, 1, 19),
        (9005, 1, 25, 8, 0, 0),
    ]
    branches = [
        (1, 2, 0.02, 0.06, 0.05, 0, 0),
        (1, 13, 0.05, 0.2, 0.04, 0, 0),
        (2, 13, 0.04, 0.15, 0.03, 0, 0),
        (13, 104, 0, 0.2, 0, 0.975, 0),
        (2, 9005, 0, 0.25, 0, 1, -2.5),
        (104, 9005, 0.08, 0.17, 0, 0, 0),
    ]
    case = {
        "baseMVA": 100,
        "bus": [[*bus, 1, 1, 0, 1, 1, 2, 0] for bus in buses],
        "gen": [[1, 0, 0, 99, -99, 1.04, 100, 1], [2, 40, 0, 99, -99, 1.02, 100, 1]],
        "branch": [[*each[:5], 0, 0, 0, *each[5:], 1, -360, 360] for each in branches],
    }
    grid = read(CARDS)
    assert grid.buses.voltage == pytest.approx(pypower_voltages(case), abs=1e-9)
    assert grid.buses.name[:2].tolist() == ["North 132", "Mill 2 132"]
    assert grid.buses.base_kv.tolist() == [132, 132, 132, 33, 0]


@pytest.mark.parametrize(
    "text",
    [
        re.sub(" +", " ", CARDS),
        re.sub(" +", "\t", CARDS),
        CARDS.lower(),
        CARDS.replace("5 ITEMS", "50 ITEMS"),
        CARDS.replace(".", ","),
        re.sub("(?m)^", "  ", CARDS),
    ],
    ids=["single spaces", "tabs", "lower case", "wrong count", "decimal commas", "indented"],
)
def test_retyped_cards_read_the_same(text):
    assert np.array_equal(read(text).buses.voltage, read(CARDS).buses.voltage)


def test_fields_that_touch_are_cut_by_column():
    grid = read(CARDS.replace("    45.50    -3.90", "    45.50-3.900000"))
    assert grid.buses.load_pu[2] == pytest.approx(0.455 - 0.039j)


def with_cells(line, *cells):
    """The cards, with each (first column, text) typed over one of them."""
    cards = CARDS.split("\n")
    for column, text in cells:
        card = cards[line - 1]
        cards[line - 1] = card[: column - 1] + text + card[column - 1 + len(text) :]
    return "\n".join(cards)


def test_cards_that_fill_their_fields_are_read_with_their_ratings():
    grid = read(with_cells(10, (20, "0.02000000"), (30, "0.0600000000.0500000012500")))
    assert np.array_equal(grid.buses.voltage, read(CARDS).buses.voltage)
    assert grid.branches.rating_pu[0] == 125
    grid = read(with_cells(5, (41, "45.500000-3.90000010.000000")))
    assert grid.buses.load_pu[2] == pytest.approx(0.455 - 0.039000001j, abs=1e-12)


def test_a_load_bus_may_have_voltage_limits():
    grid = read(with_cells(5, (26, "1"), (91, "  1.0500  0.9500")))
    assert (grid.buses.vm_min_pu[2], grid.buses.vm_max_pu[2]) == (0.95, 1.05)
    assert np.isnan(np.delete(grid.buses.vm_max_pu, 2)).all()


def test_a_generator_at_its_reactive_limit_holds_its_listed_voltage():
    text = CARDS.replace("12.50  132.00 1.0200", "50.00  132.00 1.0600")
    assert read(text).buses.vm_pu[1] == 1.02


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("45.50", "4x.50", "Line 5 .* is not a bus card"),
        ("0.15000", "0.15OOO", "Line 12 .* is not a branch card"),
        (" 104 9005", " 104 9006", r"\(line 15\) names bus 9006"),
        ("100.0  2025", "", "no MVA base"),
        ("BRANCH DATA", "", "no line that says BRANCH DATA FOLLOWS"),
        (CARDS[CARDS.index(" 104 9005") :], "", "cut short"),
    ],
    ids=range(6),
)
def test_a_fault_is_named(old, new, message):
    with pytest.raises(FileError, match=message):
        read(CARDS.replace(old, new))
