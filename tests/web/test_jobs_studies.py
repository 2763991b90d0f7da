"""The Studies page without a browser: its plans, limits, stored results and plots."""

import json
from urllib.parse import urlsplit

import numpy as np
import pytest

from flier.errors import FlierError
from flier.study.scenario import Scenario
from flier.study.sweep.results import TRIAL
from flier.study.workbench import Workbench
from flier.web.address import to_query
from flier.web.networks import load_case
from flier.web.pages.studies.plan import read_plan
from flier.web.pages.studies.plots import study_plots
from flier.web.pages.studies.tables import accuracy_rows, trial_link
from flier.web.pages.studies.view import PLOTS, QUESTIONS
from flier.web.pages.studies.work import _mistaken, finished_study, run_study
from flier.web.store import close_store, create_job, finish_job

QUERY = (
    "?case=ieee14&pmus=4&versus=6,9&given=line:2-3&methods=flier"
    "&noises=gaussian,badpmu&sigma=0.01&trials=2&sample=8&random=3&seed=4"
)


def finished(query, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLIER_DATA_DIR", str(tmp_path_factory.mktemp("store")))
        patch.delenv("DATABASE_URL", raising=False)
        key = create_job(f"{run_study.__module__}:run_study", {"query": query})
        finish_job(key, run_study(lambda *_: None, query))
        found = finished_study(key)
        close_store()
    return found


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return finished(QUERY, tmp_path_factory)


def test_two_models_are_compared_and_each_names_its_own_mistakes(tmp_path_factory):
    query = "?case=ieee39&pmus=3&model=field&kinds=line,gen&noises=real&trials=1&sample=14"
    study, bench = finished(query, tmp_path_factory), Workbench(load_case)
    results = study.results
    heading, *rows = accuracy_rows(results)
    assert [row[heading.index("model")] for row in rows] == ["paper", "field"]
    assert results.counts(0)["correct"] < results.counts(1)["correct"] < len(results.events)
    assert results.candidates_of(0) < results.candidates_of(1)  # the slack's generator can trip
    for place in zip(
        *np.nonzero((results.trials["tied_rank"] > 1) & (results.trials["best"] >= 0)), strict=True
    ):
        scenario = Scenario.from_query(urlsplit(trial_link(results, *map(int, place))).query)
        best = bench.run(scenario).diagnosis.ranking[0].event
        assert best.id == study.mistaken[scenario.model, results.trials[place]["best"]][0]
    legend = {trace["name"] for trace in study_plots(study, 1)["ranks"].figure["data"]}
    assert legend == {"Paper's model", "Field model"}


def test_a_pair_that_comes_first_is_named_as_such():
    plan = read_plan("?case=ieee14&pmus=4&models=field&methods=refined&losses=l2&noises=none")
    trials = np.zeros((1, 1, 1), TRIAL)
    trials["rank"], trials["best"] = 2, plan.main.possible_events + 1
    assert [name for _, name in _mistaken(plan, trials)] == [(None, "Two events at once")]


def test_every_link_replays_its_trial(study):
    bench, results = Workbench(load_case), study.results
    assert results.trials.shape == (8, 8, 2)
    assert (results.trials["rank"] > 1).any()
    for place in list(np.ndindex(results.trials.shape))[::3]:
        scenario = Scenario.from_query(urlsplit(trial_link(results, *place)).query)
        best, trial = bench.run(scenario).diagnosis.ranking[0], results.trials[place]
        assert scenario.given == ("line:2-3",)
        assert best.score == pytest.approx(trial["best_score"])
        if trial["tied_rank"] > 1:
            assert (best.event.id, best.event.label) == study.mistaken["paper", trial["best"]]


def test_the_bad_pmu_is_the_first_of_each_placement(study):
    bad = {(s.pmus, s.noise[-1]) for s in study.results.study.setups if len(s.noise) > 1}
    assert bad == {("4", "badpmu:4:5"), ("6,9", "badpmu:6:5")}


def test_plots_and_table_tell_the_same_story(study):
    drawn, trials = study_plots(study, 0), study.results.trials[0]
    assert drawn.keys() == PLOTS.keys()
    assert json.dumps(drawn, allow_nan=False)
    heading, first, *_ = accuracy_rows(study.results)
    row = dict(zip(heading, first, strict=True))
    shares = drawn["ranks"].figure["data"][0]["y"]
    assert [shares[0], shares[2]] == [row["correct"] / 8, row["top3"] / 8]
    points = {trace["name"]: trace.get("customdata") for trace in drawn["scores"].figure["data"]}
    assert points["Ranked first"] == list(zip(*np.nonzero(trials["rank"] == 1), strict=True))
    assert sum(len(found or ()) for found in points.values()) == trials.size
    assert len(study.drawn) == 1 + 3
    assert all(curve[0] > curve[-1] for curve in study.curves.values())


def test_the_first_study_and_every_question_fit_the_limits():
    assert len(read_plan("?case=polish2383&pmus=paper").cells) == 12
    assert len(read_plan("?case=polish2383&pmus=paper&model=field").cells) == 4
    for *_, settings in QUESTIONS:
        assert read_plan(to_query(case="ieee118", pmus="sparse", **settings)).cells


def test_the_same_buses_count_once():
    plan = read_plan("?case=ieee57&pmus=34, 4 13&versus=sparse&versus=ALL")
    assert plan.placements == ["4,13,34", "all"]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("pmus=", "at least one bus with a PMU"),
        ("versus=999", "999"),
        ("&".join(f"versus={bus}" for bus in range(1, 8)), "6 placements at most"),
        ("methods=", "at least one method"),
        ("methods=magic", "not a method"),
        ("models=", "at least one model"),
        ("models=magic", "not a model"),
        ("case=ieee118&models=field&trials=20", "times the work"),
        ("models=field&other=badpmu:5:5", "Bus 5 cannot be the bad reading"),
        ("losses=l7", "l7"),
        ("kinds=", "at least one kind"),
        ("kinds=merge", "no event"),
        ("noises=loud", "not a noise"),
        ("sigma=nan", "must be a number"),
        ("other=badpmu:57:5", "Bus 57 cannot be the bad reading"),
        ("trials=101", "from 1 to 100"),
        ("random=-1", "from 0 to 200"),
        ("sample=²", "whole number"),
        ("trials=100&kinds=split", "244,800 trials"),
        ("case=polish2383&pmus=paper&sample=all", "times the work"),
        ("case=/etc/passwd", "no network"),
    ],
)
def test_a_study_that_cannot_be_run_is_refused_with_the_cause(query, cause):
    with pytest.raises(FlierError, match=cause):
        read_plan(f"?case=ieee57&pmus=4,13,34&{query}")
