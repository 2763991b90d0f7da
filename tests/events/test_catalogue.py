import numpy as np
import pytest

import flier
from flier.errors import EventError, NoSolutionError, OptionError
from flier.events import KINDS, Catalogue, parse_event, with_given


@pytest.fixture(scope="module")
def grid():
    return flier.load("ieee57")


@pytest.mark.parametrize(
    ("case", "kind", "count"),
    [
        ("ieee57", "line", 79),
        ("ieee57", "split", 204),
        ("ieee57", "load", 41),
        ("ieee57", "gen", 6),
        ("ieee118", "line", 177),
        ("polish2383", "radial", 644),
    ],
)
def test_the_number_of_candidates(case, kind, count):
    assert len(flier.list_events(flier.load(case), [kind])) == count


def test_every_id_is_unique_and_leads_back_to_its_candidate(grid):
    catalogue = Catalogue(with_given(grid, "split:13:2-4"), KINDS)
    assert len({event.id for event in catalogue}) == len(catalogue)
    assert [catalogue.find(event.id) for event in catalogue] == list(range(len(catalogue)))


@pytest.mark.parametrize(
    ("text", "printed", "kind"),
    [
        ("line:26-24", "line:24-26", "line"),
        (" LINE:18-4:2 ", "line:4-18:2", "line"),
        ("line:4-18:1", "line:4-18", "line"),
        ("line:33-32", "line:32-33", "radial"),
        ("step:12:-25.0", "step:12:-25", "step"),
    ],
)
def test_ids_are_printed_as_the_file_has_them(grid, text, printed, kind):
    event = parse_event(grid, text)
    assert (event.id, event.kind) == (printed, kind)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fire:3", "not an event id"),
        ("line:1", "Write it like"),
        ("line:1-57", "no line between"),
        ("line:4-18:3", "no circuit 3"),
        ("load:999", "no bus 999"),
        ("gen:1", "slack"),
        ("gen:4", "no voltage-controlling"),
        ("merge:13", "not split"),
        ("step:12", "size in MW"),
        ("split:32:3-3", "island"),
    ],
)
def test_a_bad_event_names_its_cause(grid, text, cause):
    with pytest.raises(EventError, match=cause):
        flier.simulate(grid, text, "sparse")


def test_an_event_without_a_solution_says_that_the_grid_collapses(grid):
    with pytest.raises(NoSolutionError, match="collapses"):
        flier.simulate(grid, "line:35-36", "sparse")


def test_an_unknown_kind_lists_the_known_ones(grid):
    with pytest.raises(OptionError, match="radial"):
        flier.list_events(grid, "lines")


def test_a_split_that_is_a_line_outage_is_listed_once_and_still_found(grid):
    catalogue = Catalogue(grid)
    listed = {event.id for event in catalogue}
    left_out = [event for event in flier.list_events(grid, "split") if event.id not in listed]
    assert left_out
    assert {catalogue[catalogue.find(event)].kind for event in left_out} == {"line"}


def test_merging_a_standing_split_restores_the_grid(grid):
    merged = with_given(grid, ["split:13:2-4", "merge:13"])
    np.testing.assert_allclose(merged.buses.voltage, grid.buses.voltage, atol=1e-9)


def test_a_standing_outage_is_no_candidate_and_can_make_another_radial(grid):
    changed = with_given(grid, "line:24-26")
    assert parse_event(changed, "line:26-27").kind == "radial"
    with pytest.raises(EventError, match="already open"):
        parse_event(changed, "line:24-26")


def test_parallel_lines_in_a_split_are_counted_in_its_label(grid):
    assert parse_event(grid, "split:24:3-4").label == "Bus 24 split: 2 lines to 25 broke away"
