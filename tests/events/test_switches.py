"""Real substations: what their switches can do, against pandapower and the full power flow."""

import copy
from functools import cache

import numpy as np
import pandapower as pp
import pytest

import flier
from flier.errors import EventError
from flier.events import Catalogue, parse_event, with_given
from flier.grid.models import MODELS, Behaviour, with_behaviour
from flier.sensing.channels import Channels
from flier.sensing.outcome import outcome_of
from flier.study import placement
from flier.study.consequences import impact
from tests.grid.references import INPUTS, gap_to_pandapower
from tests.grid.test_psse import double_busbar, read

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@cache
def stations():
    """Bus 0 is a slack on two busbars. 10 is a row of busbars, 20 a ring and 30 a single busbar."""
    net = pp.create_empty_network(sn_mva=100)
    bars = [0, 1, 10, 11, 12, 13, 14, 30, 40, 41, 42, 43]
    pp.create_buses(net, len(bars), 110, bars)
    pp.create_buses(net, 8, 110, [20, 21, 22, 23, 31, 32, 33, 34], type="n")
    pairs = [(0, 1), (10, 11), (11, 12), (12, 13), (10, 14), (20, 21), (21, 22), (22, 23), (23, 20)]
    pairs += [(30, 31), (31, 32), (30, 33), (30, 34), (10, 12), (14, 30)]
    kinds = ["CB"] * 9 + ["DS", "CB", "CB", "CB", "DS", "CB"]
    pp.create_switches(net, *zip(*pairs, strict=True), "b", [True] * 13 + [False] * 2, kinds)
    lines = [(0, 10), (1, 11), (0, 20), (1, 32), (12, 21), (11, 30), (22, 30), (23, 40), (10, 40)]
    lines += [(13, 41), (13, 42), (42, 43), (10, 11), (11, 12)]
    km = 12 + 3 * np.arange(len(lines))
    pp.create_lines(net, *zip(*lines, strict=True), km, "149-AL1/24-ST1A 110.0")
    pp.create_switch(net, 40, 7, "l")
    pp.create_ext_grid(net, 1, vm_pu=1.02)
    pp.create_gens(net, [14, 21, 22], [25, 10, 14], 1.01)
    pp.create_sgens(net, [13, 43], [4, 3], [1, 0])
    loaded = [0, 10, 12, 13, 23, 33, 40, 41, 43]
    pp.create_loads(net, loaded, [5, 20, 14, 6, 12, 18, 16, 7, 9], [1, 5, 3, 2, 4, 6, 5, 2, 3])
    pp.create_shunts(net, [11, 34], [-4, -6])
    return net


def by_pandapower(*opened):
    net = copy.deepcopy(stations())
    net.switch.loc[list(opened), "closed"] = False
    pp.runpp(net, numba=False)
    voltage = net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))
    return voltage.fillna(0).to_dict()


@pytest.fixture(scope="module")
def grid():
    return flier.load(stations())


def splits(grid, kinds=None):
    return [event.id for event in flier.list_events(grid, kinds) if event.kind == "split"]


def test_candidates_are_what_the_switches_can_do(grid):
    ring = [f"switch:{pair}" for pair in ("5,6", "5,7", "5,8", "6,7", "6,8", "7,8")]
    couplers = [f"switch:{number}" for number in range(5)]
    assert sorted(splits(grid)) == sorted([*couplers, *ring, "switch:10", "switch:12"])
    assert "switch:11" in splits(grid, "split")
    catalogue = Catalogue(grid)
    for event, listed in {
        "switch:9": "switch:10",
        "switch:8,5": "switch:5,8",
        "switch:11": "load:30",
        "switch:15": "line:20-40",
        "switch:5": "none",
        "close:14": "merge:10-30",
        "close:13": "none",
    }.items():
        assert catalogue[catalogue.find(event)].id == listed
    net = copy.deepcopy(stations())
    net.switch.loc[10, "type"] = "LBS"
    catalogue = Catalogue(flier.load(net))
    assert catalogue[catalogue.find("switch:10")].id == "line:0-30"


def test_each_candidate_opened_in_pandapower_is_fitted_first(grid):
    before = by_pandapower()
    detector = flier.Detector(grid, observed=list(before))
    for event in splits(grid):
        after = by_pandapower(*map(int, event.removeprefix("switch:").split(",")))
        changed = with_given(grid, event)
        ours = (changed.buses.voltage * changed.buses.live)[list(map(changed.position, after))]
        assert ours == pytest.approx(list(after.values()), abs=1e-7), event
        best = detector.diagnose(flier.Readings(before, after)).ranking[0]
        assert (best.event.id, best.score < 1e-6) == (event, True)


@pytest.mark.parametrize("model", MODELS)
def test_fingerprints_are_the_power_flow_and_its_first_order(grid, model):
    grid = with_behaviour(grid, Behaviour(limits=False)) if model == "field" else grid
    detector = flier.Detector(grid, [0, 1, 10, 13, 14, 20, 22, 30, 40], "split")
    numbers, sensors = np.arange(1, len(detector.catalogue)), detector.sensors
    exact, linear = detector.fingerprints(numbers, exact=True), detector.fingerprints(numbers)
    for row, event in enumerate(list(detector.catalogue)[1:]):
        truth = outcome_of(grid, event)
        live = ~truth.lost(sensors)[Channels(sensors).reading]
        wanted = truth.read(sensors)[live]
        np.testing.assert_allclose(exact[row][live], wanted, atol=1e-7, err_msg=event.id)
        assert np.linalg.norm(linear[row][live] - wanted) < 0.15 * np.linalg.norm(wanted), event.id


@pytest.mark.parametrize("model", MODELS)
def test_a_side_that_loses_supply_is_diagnosed_by_its_dead_readings(grid, model):
    readings = flier.simulate(grid, "switch:3", [0, 10, 13, 20, 43], model=model)
    diagnosis = flier.Detector.for_readings(grid, readings).diagnose(readings)
    assert {13, 43} <= set(readings.dark) and 10 not in readings.dark
    assert (diagnosis.ranking[0].event.id, diagnosis.verdict) == ("switch:3", "identified")
    assert diagnosis.ranking[0].event.label.endswith("lost supply, cutting off 3 buses")


def test_load_on_the_side_that_loses_supply_counts_as_lost(grid):
    assert impact(grid, "switch:3").lost_load_mw == pytest.approx(6 + 7 + 9)


def test_two_nodes_of_one_bus_are_two_readings_with_their_own_noise(grid):
    readings = flier.simulate(grid, "switch:0", [0, 1], model="field")
    assert list(readings.after) == [0, 1]
    assert readings.after[1] == pytest.approx(1.02, abs=0.01) != readings.after[0]
    noisy = flier.simulate(grid, "none", [0, 1], "gaussian:0.001")
    assert noisy.after[0] != noisy.after[1]
    detector = flier.Detector(grid, observed=[0, 1, 40])
    assert detector.diagnose(flier.simulate(grid, "none", "all"), without=[1]).observed == [0, 40]


def test_switching_can_go_on_from_standing_changes(grid):
    given = ["load:10", "switch:5", "switch:2", "close:13", "switch:1", "switch:7", "close:5"]
    net = copy.deepcopy(stations())
    net.load.loc[1:3, "in_service"] = False
    net.switch.loc[[1, 2, 7, 13], "closed"] = [False, False, False, True]
    changed = with_given(grid, given)
    assert gap_to_pandapower(changed, net) < 1e-7
    assert np.array_equal(changed.switches.closed, net.switch.closed)
    exported = pp.from_json_string(flier.export_network(changed, "x.json"))
    assert exported.switch.closed.equals(net.switch.closed)
    assert gap_to_pandapower(changed, exported) < 1e-7


def test_a_merge_closes_the_switch_that_was_opened(grid):
    parted = with_given(grid, "switch:6,8")
    assert (20, 22) in [tuple(sorted(e.buses)) for e in flier.list_events(parted, "merge")]
    merged = with_given(parted, "merge:20-22")
    assert merged.switches.closed[[6, 8]].tolist() == [True, False]
    whole = merged.buses.voltage[list(map(merged.position, grid.buses.number))]
    assert whole == pytest.approx(grid.buses.voltage, abs=1e-9)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("switch:99", "no switch 99"),
        ("switch:13", "already open"),
        ("switch:1,15", "use line:20-40"),
        ("switch:1,", "Write it like switch:12"),
        ("close:1", "already closed"),
    ],
)
def test_an_impossible_operation_is_explained(grid, event, message):
    with pytest.raises(EventError, match=message):
        parse_event(grid, event)


def test_a_large_substation_gives_few_candidates():
    net = copy.deepcopy(stations())
    ring = list(range(100, 160))
    pp.create_buses(net, len(ring), 110, ring, type="n")
    pp.create_switches(net, [40, *ring], [*ring, 40], "b", type="CB")
    pp.create_loads(net, ring, 0.1 + np.arange(len(ring)) / 1000)
    assert splits(flier.load(net)) == splits(flier.load(stations()))


def test_a_coupler_is_found_in_a_recording_and_in_a_raw_file():
    grid = flier.load(INPUTS / "double_busbar.json")
    readings = flier.read_readings(INPUTS / "double_busbar_coupler_opens.csv", grid)
    diagnosis = flier.Detector.for_readings(grid, readings, model="paper").diagnose(readings)
    assert (diagnosis.ranking[0].event.id, diagnosis.verdict) == ("switch:0", "identified")
    assert diagnosis.ranking[0].event.label == (
        "Switch 0 (Coupler) opened at bus 1: lines to 0, 4 and 6 broke away"
    )
    grid = read(double_busbar())
    assert splits(grid) == ["switch:1", "switch:2", "switch:3"]


def test_a_switch_at_a_lines_end_closes_the_line_and_is_exported_closed():
    net = copy.deepcopy(stations())
    net.switch.loc[15, "closed"] = False
    closed = with_given(flier.load(net), "close:15")
    assert closed.branches.in_service[7]
    assert (
        gap_to_pandapower(closed, pp.from_json_string(flier.export_network(closed, "x.json")))
        < 1e-7
    )


def test_breakers_in_series_are_each_a_candidate():
    net = copy.deepcopy(stations())
    net.switch.loc[9, "type"] = "CB"
    assert {"switch:9", "switch:10"} < set(splits(flier.load(net)))


@pytest.mark.parametrize("model", MODELS)
def test_placement_sees_a_split_as_the_detector_does(grid, model):
    table = placement.chart(grid, "split", model=model)
    detector = flier.Detector(table.grid, [0, 20], "split")
    row, index = table.row_of("switch:0"), detector.catalogue.find("switch:0")
    wanted = detector.fingerprints(np.array([index]), exact=True)[0]
    assert table.seen_by(detector.sensors)[row] == pytest.approx(wanted, abs=1e-5)
