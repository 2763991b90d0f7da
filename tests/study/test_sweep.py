from dataclasses import replace

import numpy as np
import pytest

import flier
from flier.errors import OptionError
from flier.study.executors import open_executor
from flier.study.scenario import Scenario
from flier.study.sweep import Study, sweep, trials
from flier.study.workbench import Workbench

NOISE = "gaussian:0.0017"
PLACEMENTS = ("single", "sparse", "all")


def counts(kinds, setups, name="correct", repeats=1):
    scenarios = tuple(Scenario("ieee57", kinds=kinds, **setup) for setup in setups)
    results = sweep(flier.load("ieee57"), Study(scenarios, repeats))
    return np.array([results.counts(place)[name] for place in range(len(setups))])


def test_the_papers_method_matches_an_independent_solver():
    setups = [{"pmus": pmus, "method": "flier"} for pmus in PLACEMENTS]
    assert counts("line", setups).tolist() == [55, 68, 77]
    assert counts("split", setups).tolist() == [99, 164, 184]


def test_the_dc_baseline_matches_the_paper():
    found = counts("line", [{"pmus": pmus, "method": "dc"} for pmus in PLACEMENTS])
    assert np.abs(found - [17, 52, 72]).max() <= 2


@pytest.mark.parametrize(("kind", "events"), [("line", 78), ("split", 193)])
def test_refined_is_as_good_as_brute_force(kind, events):
    setups = [{"pmus": p, "method": m} for m in ("refined", "exact") for p in PLACEMENTS]
    assert counts(kind, setups, "best_or_tied").tolist() == [events] * 6


def test_huber_withstands_a_bad_pmu_and_l2_does_not():
    setup = {"pmus": "sparse", "method": "flier", "noise": (NOISE, "badpmu:4:5")}
    l2, huber = counts("line", [setup, setup | {"loss": "huber"}], repeats=4)
    assert l2 < 35
    assert huber >= 57


@pytest.fixture(scope="module")
def mixed():
    first = Scenario("ieee30", "6,27", noise=(NOISE,), given=("split:10:2-3",))
    others = [{"pmus": "12"}, {"noise": ("drift:0.01",)}, {"method": "dc"}, {"loss": "huber"}]
    study = Study((first, *(replace(first, **other) for other in others)), 3, sample=40, seed=7)
    return sweep(flier.load("ieee30"), study)


def test_other_processes_give_the_same_result(mixed):
    with open_executor(2) as executor:
        shared = sweep(flier.load("ieee30"), mixed.study, executor=executor)
    assert shared.events == mixed.events
    for name in ("rank", "tied_rank", "best", "scored"):
        np.testing.assert_array_equal(shared.trials[name], mixed.trials[name])
    np.testing.assert_allclose(shared.trials["score"], mixed.trials["score"], atol=1e-9)


@pytest.mark.parametrize("setup", range(5))
def test_a_trial_replays_from_its_link(mixed, setup):
    link = mixed.scenario(setup, 11, 2).to_query()
    best = Workbench(flier.load).run(Scenario.from_query(link)).diagnosis.ranking[0]
    trial = mixed.trials[setup, 11, 2]
    assert (best.index, best.score) == (trial["best"], pytest.approx(trial["best_score"]))


def test_ranks_do_not_depend_on_the_filter():
    first = Scenario("ieee30", "6", noise=(NOISE,), method="flier", keep=1)
    results = sweep(flier.load("ieee30"), Study((first, replace(first, filter=False))))
    np.testing.assert_array_equal(*results.trials["rank"])
    assert results.trials["rank"].max() > 3
    assert results.work_saved(0) > results.work_saved(1)


def test_each_event_is_simulated_once(monkeypatch):
    simulated, outcome_of = [], trials.outcome_of
    monkeypatch.setattr(trials, "outcome_of", lambda g, e: simulated.append(e) or outcome_of(g, e))
    setups = tuple(Scenario("ieee14", pmus, noise=(NOISE,), kinds="line") for pmus in ("2", "9"))
    results = sweep(flier.load("ieee14"), Study(setups, trials=3))
    assert simulated == list(results.events)
    assert len(list(results.rows())) == 1 + 2 * 19 * 3


def test_progress_can_cancel():
    seen = []

    def progress(done, total):
        seen.append((done, total))
        if done:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        sweep(flier.load("ieee57"), Study((Scenario(pmus="4", kinds="line"),)), progress)
    assert seen == [(0, 79), (32, 79)]


def test_a_study_without_events_says_so():
    with pytest.raises(OptionError, match="no event of kind merge"):
        sweep(flier.load("ieee14"), Study((Scenario("ieee14", "2", kinds="merge"),)))


def test_both_models_can_be_compared_with_their_own_usual_kinds():
    setups = [Scenario("ieee14", "4,9", model=model) for model in ("paper", "field")]
    results = sweep(flier.load("ieee14"), Study(setups, sample=3))
    assert results.counts(0)["top3"] == results.counts(1)["top3"] == 3
