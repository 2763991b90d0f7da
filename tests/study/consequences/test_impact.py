import numpy as np
import pytest
from pypower.api import ppoption, runpf

import flier
from flier.errors import NoSolutionError
from flier.events import list_events, with_given
from flier.grid.models import under
from flier.study.consequences import flows, impact, violations
from tests.grid.references import matpower_case, tables_of


@pytest.fixture
def rts():
    return flier.load("rts_gmlc")


def test_flows_are_pypowers(rts):
    case = tables_of(matpower_case("case_RTS_GMLC"))
    solved, _ = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    theirs = solved["branch"][:, [13, 15]] + 1j * solved["branch"][:, [14, 16]]
    np.testing.assert_allclose(flows(rts).power_mva, theirs, atol=1e-4)
    assert not violations(rts)


def test_an_outage_overloads_its_parallel_path(rts):
    found = impact(rts, "line:107-108")
    (overload,) = found.overloads
    assert rts.buses.number[rts.branches.bus[overload.element]].tolist() == [107, 203]
    assert overload.before < 1 < overload.value
    assert overload.new
    assert found.lost_load_mw == 0


def test_a_standing_violation_is_not_the_events_doing():
    grid = flier.load("ieee57")  # bus 31 is below its limit, and no branch has a rating
    found = impact(grid, "none")
    assert [(each.element, each.new, each.added) for each in found.voltages] == [(31, False, 0)]
    assert (found.severity, found.overloads, found.pickups) == (0, (), ())
    assert np.isnan(flows(grid).loading).all()


def test_a_radial_outage_loses_its_load_and_its_generation(rts):
    found = impact(rts, "line:207-208")
    assert found.de_energised == (207,)
    assert (found.lost_load_mw, found.lost_generation_mw) == pytest.approx((125, 110))
    assert 207 not in [each.element for each in found.voltages]


@pytest.mark.parametrize("model", ["paper", "field"])
def test_load_that_moves_or_follows_the_voltage_is_not_lost(rts, model):
    grid = under(rts, model)
    split = next(event for event in list_events(grid, "split") if "load" in event.label)
    for event in split, "line:106-110", "step:103:25":
        assert impact(grid, event).lost_load_mw == 0
    parted = with_given(grid, [split])
    assert impact(parted, list_events(parted, "merge")[0]).lost_load_mw == 0
    assert impact(grid, "load:103").lost_load_mw == pytest.approx(180)


def test_the_slack_picks_up_under_the_paper_and_every_governor_in_the_field(rts):
    paper, field = (impact(under(rts, model), "gen:121") for model in ("paper", "field"))
    assert [each.bus for each in paper.pickups] == [113]
    assert len(field.pickups) > 20
    for found in paper, field:
        assert found.lost_generation_mw == pytest.approx(400)
        assert sum(each.change_mw for each in found.pickups) == pytest.approx(400, rel=0.1)


def test_an_edited_grid_serves_as_the_change(rts):
    edited = impact(rts, rts.with_branches(11, in_service=False))
    event = impact(rts, flier.events.outage_of(rts, 11))
    np.testing.assert_allclose(edited.flow_change_mw, event.flow_change_mw)
    assert edited.flow_change_mw[11] == -flows(rts).through_mw[11]


def test_a_collapse_names_the_event():
    with pytest.raises(NoSolutionError, match="35-36 opened: the grid collapses"):
        impact(flier.load("ieee57"), "line:35-36")
