"""The layers and the panel "What it does to the grid", without a browser."""

import pytest
from plotly.io.json import to_json_plotly

import flier
from flier.events import list_events, parse_event
from flier.grid.models import under
from flier.grid.naming import branch_name, bus_name, place
from flier.web.effects import Effects
from flier.web.map import scales
from flier.web.map.elements import map_network
from flier.web.map.layers import LAYERS, with_layer
from flier.web.map.paint import Paint
from flier.web.pages.explore.answers import paint_for
from flier.web.pages.placement.painting import paint_for as placement_paint
from flier.web.parts.consequences import effects_view, next_worst_views
from flier.web.parts.harm import findings, warning
from flier.web.parts.plots import shift_plot
from flier.web.parts.ranking import ranking_table
from flier.web.situation import situation_of
from tests.sensing.recordings.examples import SAMPLES

UNFOLDED = "?show=changes,next"


def effects(case, event, model="paper"):
    grid = under(flier.load(case), model)
    return Effects(grid, parse_event(grid, event), true=True)


def told(case, event, model="paper"):
    return {each.lead: each.text for each in findings(effects(case, event, model).impact)}


def test_things_have_an_operators_names():
    rts, ieee57 = flier.load("rts_gmlc"), flier.load("ieee57")
    assert branch_name(ieee57, parse_event(ieee57, "line:4-18:2").branch) == (
        "Transformer 4-18 (circuit 2)"
    )
    assert place(rts, (103, 124)) == "Adler – Avery · 230/138 kV"
    assert (bus_name(ieee57, 1), bus_name(ieee57, 7)) == ("Bus 1 (Kanawha V1)", "Bus 7")


def test_a_file_without_ratings_says_so_and_shows_the_change_in_flow():
    assert "Flow rises most on Line 7-8" in told("ieee57", "line:8-9")["No ratings in this file"]
    paint = paint_for("?case=ieee57&pmus=sparse&event=line:8-9&layer=loading")
    assert {"No ratings in this file", "Change"} <= {key.text for key in paint.legend}
    assert paint.branch_colours
    assert not paint.glowing


def test_lost_load_and_who_picks_up_are_told():
    assert (
        told("rts_gmlc", "line:207-208")["Load lost"] == "125 MW. Bus 207 (Baker) is de-energised."
    )
    assert "all at bus 113" in told("rts_gmlc", "gen:121")["Picked up"]
    assert "shared by" in told("rts_gmlc", "gen:121", "field")["Picked up"]


def test_the_old_model_calls_the_second_circuit_safe():
    text = warning(effects("rts_gmlc", "line:115-121:2", "field").outlook()).text
    assert text.startswith("Line 115-121 (circuit 1)")
    assert text.endswith("A model that missed the event calls it safe.")


def test_arrows_follow_the_power():
    grid, paint = flier.load("ieee14"), paint_for("?case=ieee14&pmus=4&layer=loading")
    assert paint.flows[parse_event(grid, "line:1-2").branch] == 1
    assert paint.flows[parse_event(grid, "line:3-4").branch] < 0


def test_the_selected_event_takes_the_place_of_the_true_one():
    query = "?case=ieee57&pmus=sparse&event=line:24-26&pick=line:26-27&layer=voltage"
    paint = paint_for(query)
    assert paint.opened == [parse_event(flier.load("ieee57"), "line:26-27").branch]
    assert paint.pins[0].text == "If this happened"


def test_a_ratio_of_one_on_every_branch_makes_no_transformer():
    grid = flier.load(SAMPLES / "new_england.m")
    labels = [parse_event(grid, event).label for event in ("line:3-18", "line:12-13")]
    assert labels == ["Line 3-18 opened", "Transformer 12-13 opened"]


@pytest.mark.parametrize("model", ["paper", "field"])
def test_every_kind_of_event_has_its_panel_and_its_layers(model):
    grid = under(flier.load("ieee39"), model)
    events = [list_events(grid, kind)[3].id for kind in ("line", "radial", "split", "load", "gen")]
    for event in *events, "step:4:-80", "line:3-18+load:4":
        shown = effects("ieee39", event, model)
        words = to_json_plotly([effects_view(shown, UNFOLDED), next_worst_views(shown, UNFOLDED)])
        assert "Screened" in words
        assert "nan" not in words
        for layer in list(LAYERS)[1:]:
            assert "null" not in to_json_plotly(with_layer(Paint(""), layer, shown).flows)


def test_a_collapse_is_said_and_not_drawn():
    shown = effects("ieee57", "line:35-36")
    assert "Voltage collapse" in to_json_plotly(effects_view(shown, UNFOLDED))
    assert not with_layer(Paint(""), "voltage", shown).bus_colours


def test_a_large_grid_has_a_backbone_and_waits_to_be_asked_for_n_minus_1():
    grid = flier.load("polish2383")
    buses = [each["data"] for each in map_network(grid)["elements"] if "position" in each]
    assert {grid.buses.base_kv[grid.position(b["bus"])] for b in buses if b["main"]} == {220, 400}
    assert "Must not" not in to_json_plotly(next_worst_views(effects("polish2383", "load:10"), "?"))


def test_each_meaning_has_its_own_colours():
    named = scales.SUSPICION, scales.STRESS, scales.SIGNED, scales.MISSED, scales.GAINED
    assert len({colour for scale in named for colour in scale}) == sum(map(len, named))
    query = "?case=ieee14&pmus=4"
    assert placement_paint(query).scale != paint_for(query).scale


@pytest.mark.parametrize("method", ["refined", "flier"])
def test_a_calm_large_grid_has_no_colour(method):
    query = f"?case=polish2383&pmus=paper&noise=gaussian:0.0017&kinds=line&method={method}"
    paint, diagnosis = paint_for(query), situation_of(query).run.diagnosis
    assert diagnosis.verdict == "no-change"
    assert not paint.strength
    assert (
        ranking_table(diagnosis, None, None, True).children[1].children[1].children[0]
        == "No change"
    )
    assert shift_plot(diagnosis)["layout"]["title"]["subtitle"]["text"] == "No change"


def test_marks_are_in_proportion_to_the_chance():
    paint = paint_for("?case=ieee57&pmus=sparse&event=line:24-26&kinds=line")
    assert list(paint.strength.values()) == [0.5, 0.5]


def test_the_best_of_bad_fits_gets_no_bold_mark_and_no_chance():
    query = "?case=ieee57&pmus=sparse&event=line:8-9%2Bline:37-38&kinds=line"
    paint, diagnosis = paint_for(query), situation_of(query).run.diagnosis
    assert diagnosis.verdict == "unexplained"
    assert max(paint.strength.values()) <= 0.2
    assert "99%" not in to_json_plotly(
        [ranking_table(diagnosis, None, None, True), paint.to_json()]
    )
