"""Every bundled scenario, played."""

from functools import cache

import pytest

import flier
from flier.teach.shift import (
    Desk,
    Shift,
    benchmarks_of,
    bundled_scenario,
    bundled_scenarios,
    generate,
    read_scenario,
    score_of,
)
from tests.grid.references import matpower_case


@cache
def shift_of(name):
    return Shift(bundled_scenario(name), seed=1)


@cache
def scores_of(name):
    return benchmarks_of(shift_of(name))


@cache
def after_the_event(name):
    return shift_of(name).play(until_s=80)


@pytest.mark.parametrize("name", bundled_scenarios())
def test_each_play_ends_as_the_scenario_says(name):
    stated, scores = bundled_scenario(name).endings, scores_of(name)
    assert {"nothing", "solution"} <= set(stated)
    assert {play: score.ending for play, score in scores.items()} == stated
    assert scores["solution"].found == scores["solution"].hidden
    assert scores["solution"].wrong == 0


@pytest.mark.parametrize("name", ["next-door", "storm"])
def test_the_uncorrected_model_recommends_what_makes_things_worse(name):
    shift, state, scores = shift_of(name), after_the_event(name), scores_of(name)
    (trap,) = shift.scenario.trap
    assert Desk(shift.system, state).remedies()[0].orders == (trap.text,)
    assert scores["trap"].unserved_mwh > scores["nothing"].unserved_mwh + 10
    mended = shift.act(state, shift.scenario.solution[0].text)
    desk = Desk(shift.system, mended)
    assert desk.study([trap.text]).excess > desk.study().excess
    assert desk.remedies()[0].orders[0].startswith("dispatch")


@pytest.mark.parametrize("name", ["first-shift", "next-door", "split-bus", "storm"])
def test_flier_names_the_unreported_change_once(name):
    event = bundled_scenario(name).happenings
    (hidden,) = [each for each in event if each.event and each.time_s <= 80]
    (advice,) = after_the_event(name).advice
    assert advice["time_s"] == hidden.time_s
    assert {each["id"]: each["probability"] for each in advice["suspects"]}[hidden.event] > 0.3


def test_a_bad_clock_is_told_from_an_event():
    state = after_the_event("bad-clock")
    (advice,) = state.advice
    assert (advice["verdict"], advice["clocks"]) == ("no-change", [123])
    assert not state.alarms


def test_only_the_corrected_model_sees_the_risk_behind_a_split():
    shift, state = shift_of("split-bus"), after_the_event("split-bus")

    def severity(state):
        desk = Desk(shift.system, state)
        found = {each.event.id: each.severity for each in desk.next_worst(desk.study())}
        return found.get("line:103-124", 0)

    assert severity(state) < 0.05
    assert severity(shift.act(state, "model split:109:2-3")) > 0.3


def test_the_score_counts_wrong_corrections_and_the_time_to_notice():
    shift, state = shift_of("next-door"), after_the_event("next-door")
    score = score_of(shift, shift.act(state, "model line:114-116"))
    assert (score.noticed_s, score.hidden, score.found, score.wrong) == (20, 1, 0, 1)


@pytest.mark.parametrize("case", ["rts_gmlc", "activsg200", "ieee39"])
def test_a_generated_shift_can_be_won_and_is_not_won_by_waiting(case):
    text = generate(flier.load(case), case, 3)
    scores = benchmarks_of(Shift(read_scenario(text), 3))
    assert scores["solution"].ending == "secure"
    assert scores["nothing"].ending != "secure"


def test_the_seed_decides_a_generated_shift():
    grid = flier.load("ieee39")
    texts = [generate(grid, "ieee39", seed).partition("\n")[2] for seed in (3, 3, 4)]
    assert texts[0] == texts[1] != texts[2]


def test_a_network_without_ratings_is_refused():
    with pytest.raises(flier.FlierError, match="no branch ratings"):
        generate(flier.load("ieee14"), "ieee14", 1)


def test_a_feeder_is_refused_for_being_radial():
    feeder = flier.load(matpower_case("case33bw"))
    rated = feeder.with_branches(slice(None), rating_pu=1.0)
    with pytest.raises(flier.FlierError, match="is radial"):
        generate(rated, "feeder", 1)
