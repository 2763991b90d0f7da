import warnings

import numpy as np
import pytest

import flier
from flier.events import Catalogue, with_given
from flier.grid.models import under
from flier.study.consequences import contingency, flows, next_worst, outlook
from flier.study.consequences.screen import estimated_severity
from tests.grid.references import matpower_case


def test_every_outage_agrees_with_pandapowers_contingency_analysis():
    from pandapower import contingency as theirs
    from pandapower import networks

    net = networks.case24_ieee_rts()
    grid = flier.load(net)
    outages = Catalogue(grid, "line").branch[1:]
    outages = outages[outages < len(net.line)]  # the lines come first, in their order
    with warnings.catch_warnings(action="ignore"):
        result = theirs.run_contingency(net, {"line": {"index": outages}}, numba=False)
    solved = [contingency(grid, flier.events.outage_of(grid, each)).impact for each in outages]
    loading = np.array([flows(each.after).loading for each in solved]) * 100
    expected = np.concatenate([result[table]["max_loading_percent"] for table in ("line", "trafo")])
    np.testing.assert_allclose(loading.max(axis=0), expected, atol=1e-3)
    vm_pu = np.array([each.after.buses.vm_pu for each in solved])
    np.testing.assert_allclose(vm_pu.min(axis=0), result["bus"]["min_vm_pu"], atol=1e-6)

    worst = [each.impact for each in next_worst(grid, 6, "line").worst]
    highest = max(overload.value for each in worst for overload in each.overloads)
    assert highest * 100 == pytest.approx(expected.max(), abs=1e-3)


@pytest.mark.parametrize("model", ["paper", "field"])
def test_the_screen_finds_what_solving_everything_finds(model):
    grid = with_given(under(flier.load("rts_gmlc"), model), "line:107-108")
    screened, solved = (next_worst(grid, count, "line,radial") for count in (None, 999))
    assert screened.solved < 20 < solved.solved == solved.screened
    assert [each.event for each in screened.worst[:5]] == [each.event for each in solved.worst[:5]]


def test_the_screen_is_close_for_mild_outages():
    grid = flier.load("ieee39")
    catalogue = Catalogue(grid, "line")
    exact = [contingency(grid, event).severity for event in catalogue]
    np.testing.assert_allclose(estimated_severity(catalogue).clip(0), exact, atol=0.02, rtol=0.25)


def test_a_collapse_is_the_worst():
    first = next_worst(flier.load("ieee57"), 6).worst[0]
    assert (first.event.id, first.impact) == ("line:35-36", None)


def test_parting_the_slack_from_the_grid_is_no_blackout():
    assert "line:189-187" not in [
        each.event.id for each in next_worst(flier.load("activsg200")).worst
    ]


def test_a_grid_with_no_limits_ranks_by_load_lost():
    grid = flier.load("ieee57").with_buses(slice(None), vm_min_pu=np.nan, vm_max_pu=np.nan)
    harm = {each.event.id: each.impact for each in next_worst(grid, kinds="radial").worst}
    assert harm["line:32-33"].lost_load_mw == pytest.approx(3.8)


def test_load_already_lost_does_not_make_the_next_loss_look_worse():
    seen = outlook(flier.load(matpower_case("case33bw")), "line:3-23")
    same = [pair for pair in seen.standing if pair.corrected.event.id == "line:3-4"]
    assert [pair.unforeseen for pair in same] == pytest.approx([0], abs=1e-9)
