"""What Explore makes of an address, without a browser."""

import json
import math

import pytest
from plotly.io.json import to_json_plotly

from flier.events import NO_CHANGE, parse_event
from flier.web.networks import network
from flier.web.pages.explore.answers import paint_for
from flier.web.pages.explore.event_choice import surprise
from flier.web.parts.numbers import percent, score_text
from flier.web.parts.plots import filter_plot, shift_plot
from flier.web.parts.results import ranking_rows, results_panel
from flier.web.situation import situation_of

SPARSE = "?case=ieee57&pmus=4,13,34"


def words(run):
    return to_json_plotly(results_panel(run.diagnosis, truth=run.event))


def test_lines_are_painted_by_the_root_of_the_best_score_over_theirs():
    query = f"{SPARSE}&event=line:24-26&method=flier&kinds=line"
    paint, ranking = paint_for(query), situation_of(query).run.diagnosis.ranking
    lines = [c for c in ranking if c.event.branch is not None]
    expected = {c.event.branch: math.sqrt(ranking[0].score / c.score) for c in lines}
    assert paint.strength == pytest.approx(expected, abs=0.006)
    assert 2 < len(expected) < 40
    assert paint.branch_tips[ranking[1].event.branch].startswith("Rank 2 · t = 0.00255 · τ = ")
    skipped = {k for k, bound in enumerate(paint.branch_bounds) if bound is not None}
    assert len(skipped) + len(expected) == 79
    assert not skipped & set(expected)


def test_no_line_is_coloured_when_nothing_moved():
    assert not paint_for(SPARSE).strength


def test_a_missed_event_is_still_marked():
    query = f"{SPARSE}&event=load:12&kinds=line"
    (pin,) = (pin for pin in paint_for(query).pins if pin.tone == "truth")
    assert (pin.bus, pin.text) == (12, "True event · missed")
    assert "not among the candidates" in words(situation_of(query).run)


def test_the_whole_dark_part_is_shown_though_no_pmu_sees_it():
    assert paint_for("?case=ieee118&pmus=sparse&event=line:8-9").dark == [9, 10]


def test_a_bad_reading_is_pinned():
    pins = paint_for(f"{SPARSE}&event=line:8-9&noise=gaussian:0.0017&noise=badpmu:4:5").pins
    assert [pin.bus for pin in pins if pin.tone == "suspect"] == [4]


def test_the_papers_answer_is_shown_only_where_it_differs():
    assert "Paper: linear" in words(situation_of(f"{SPARSE}&event=line:24-26").run)
    assert "Paper: linear" not in words(situation_of(f"{SPARSE}&event=line:8-9").run)


def test_the_filter_plot_shows_each_score_above_its_bound_and_counts_the_rest():
    diagnosis = situation_of(f"{SPARSE}&event=line:8-9&method=flier").run.diagnosis
    plot = filter_plot(diagnosis)
    bounds, scores = plot["data"]
    assert bounds["y"] == sorted(bounds["y"])
    assert all(t >= bounds["y"][x - 1] for x, t in zip(scores["x"], scores["y"], strict=True))
    assert scores["customdata"] == [c.event.id for c in diagnosis.ranking]
    saved = diagnosis.candidates - len(scores["x"])
    assert f"{saved} scores saved" in plot["layout"]["title"]["subtitle"]["text"]


@pytest.mark.parametrize("reference", ["slack", "free"])
def test_the_true_event_predicts_a_noiseless_shift(reference):
    run = situation_of(f"{SPARSE}&event=line:8-9&reference={reference}").run
    angle, predicted_angle, size, predicted_size = shift_plot(run.diagnosis)["data"]
    assert angle["x"] == [str(bus) for bus in run.observed]
    assert predicted_angle["y"] == pytest.approx(angle["y"], abs=1e-5)
    assert predicted_size["y"] == pytest.approx(size["y"], abs=1e-7)


@pytest.mark.parametrize("method", ["refined", "flier", "exact", "dc"])
@pytest.mark.parametrize(
    "rest",
    [
        "pmus=4",
        "pmus=7&event=line:7-8&loss=huber&reference=free",
        "pmus=8&event=line:7-8",
        "pmus=all&event=step:9:-20&kinds=step&keep=1&pick=step:9",
        "pmus=4&event=merge:4&given=split:4:2-3&filter=off&noise=cauchy:0.01&pick=nonsense",
        "pmus=4&kinds=merge&event=line:1-2&without=4&bus=99",
    ],
)
def test_every_result_can_be_shown(method, rest):
    query = f"?case=ieee14&method={method}&{rest}"
    now = situation_of(query)
    assert now.obstacle is None
    diagnosis, shown = now.run.diagnosis, {"picked": now.picked(query)}
    plots = filter_plot(diagnosis, truth=now.event, **shown), shift_plot(diagnosis, **shown)
    json.dumps([paint_for(query).to_json(), plots], allow_nan=False)
    assert diagnosis.ranking[0].event.label in words(now.run)
    assert len(list(ranking_rows(diagnosis))) == 1 + len(diagnosis.ranking)


@pytest.mark.parametrize(
    ("mistake", "cause", "key"),
    [
        ("pmus=", "at least one PMU", "pmus"),
        ("pmus=4,x", "'x' is not a bus number", "pmus"),
        ("event=line:1-57", "no line between", "event"),
        ("event=line:35-36", "collapses", "event"),
        ("event=step:12", "size", "event"),
        ("given=line:1-2&given=line:1-2", "already open", "given"),
        ("noise=gaussian:-1", "gaussian:-1", "noise"),
        ("noise=badpmu:20:5", "No PMU observes bus 20", "noise"),
        ("seed=soon", "whole number", "seed"),
        ("keep=5000", "at most 50", "keep"),
        ("kinds=storm", "storm", "kinds"),
        ("without=999", "999", "without"),
        ("without=all", "No reading is left", "without"),
    ],
)
def test_a_mistake_is_named_and_the_way_out_changes_that_key(mistake, cause, key):
    query = f"{SPARSE}&{mistake}"
    obstacle = situation_of(query).obstacle
    assert cause in obstacle.message
    assert obstacle.edit[0][:2] == ("put", key)
    assert paint_for(query).case == "ieee57"


def test_brute_force_on_a_large_grid_is_refused():
    obstacle = situation_of("?case=polish2383&pmus=paper&method=exact").obstacle
    assert "flier diagnose --method exact" in obstacle.message


def test_a_surprise_is_an_event_of_the_kind_asked_for():
    grid = network("ieee14")
    event = surprise(grid, ["load"], NO_CHANGE)
    assert parse_event(grid, event.id).kind == "load"


def test_numbers_are_short_and_never_certain():
    assert [percent(p) for p in (0, 0.5, 1)] == ["<1%", "50%", ">99%"]
    scores = [score_text(t) for t in (1e-12, 8.3e-5, 0.0023234, 120.4, math.inf)]
    assert scores == ["0", "8.3e-5", "0.00232", "120", "∞"]
