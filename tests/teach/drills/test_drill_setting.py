import json
from dataclasses import replace

import numpy as np
import pytest

import flier
from flier.errors import OptionError
from flier.sensing.sensors import observe
from flier.study.scenario import Scenario
from flier.teach.drills.answers import parse_answer
from flier.teach.drills.debrief import debrief
from flier.teach.drills.levels import LEVELS, find_level, level_pmus
from flier.teach.drills.marking import grade_of, mark
from flier.teach.drills.rounds import Round
from flier.teach.drills.setting import scenario_round, set_rounds
from tests.grid.references import matpower_case


@pytest.fixture(scope="module", params=LEVELS, ids=lambda level: level.title)
def dealt(request, workbench):
    return request.param, set_rounds(workbench, Scenario("ieee57"), request.param, 10, seed=3)


def test_a_set_has_its_levels_kinds_and_no_event_twice(dealt):
    level, rounds = dealt
    events = [round_.truth for round_ in rounds if round_.kind not in ("none", "liar")]
    assert len(rounds) == 10
    assert len(set(events)) == len(events) >= 6
    assert {round_.kind for round_ in rounds} <= set(level.kinds)
    assert level.deck[0] in {round_.kind for round_ in rounds}


def test_brute_force_finds_every_event_that_is_set(dealt, workbench):
    for round_ in dealt[1]:
        scenario = Scenario.from_query(round_.scenario)
        without = str(round_.lie[0]) if round_.lie else ""
        found = workbench.run(replace(scenario, method="exact", without=without)).diagnosis
        if scenario.event == "none":
            assert found.verdict == "no-change"
        else:
            assert found.verdict != "no-change"
            assert found.rank_of(round_.truth) <= 3


def test_the_hard_levels_have_rounds_that_fool_the_detector(dealt, workbench):
    level, rounds = dealt
    misleading = [round_ for round_ in rounds if round_.misleading]
    assert len(misleading) >= (3 if level.number >= 4 else 0)
    for round_ in misleading:
        shown = workbench.run(Scenario.from_query(round_.scenario)).diagnosis
        assert shown.ranking[0].event.id != round_.truth or shown.verdict == "no-change"


def test_the_explore_link_gives_the_readings_that_were_shown(dealt):
    for round_ in dealt[1]:
        link, puzzle = Scenario.from_query(round_.scenario), round_.puzzle
        read = flier.simulate(flier.load(link.case), link.event, link.pmus, link.noise, link.seed)
        turns = [np.angle(read.after[bus] / read.before[bus]) for bus in puzzle.observed]
        assert puzzle.angle_rad == pytest.approx(turns, abs=1e-7)


def test_every_round_is_stored_whole_and_can_be_debriefed(dealt, workbench):
    grid = workbench.grid("ieee57")
    for round_ in dealt[1]:
        assert Round.from_json(json.loads(json.dumps(round_.to_json(), allow_nan=False))) == round_
        truth = parse_answer(grid, round_.puzzle, round_.truth)
        assert set(truth.buses) <= set(round_.area) and len(round_.area) == 11
        told = debrief(grid, round_, mark(truth, grade_of(grid, round_, truth), ()))
        assert bool(told.caution) == round_.misleading
        assert told.telling or round_.kind == "none"


def test_the_levels_see_less_and_less(workbench):
    grid = workbench.grid("ieee118")
    seen = [len(observe(grid, level_pmus(grid, level))) for level in LEVELS]
    assert seen == sorted(seen, reverse=True)
    assert seen[0] == 118 > 2 * seen[-1]


def test_sets_differ_unless_seeded(workbench):
    def truths(seed):
        return [r.truth for r in set_rounds(workbench, Scenario("ieee57"), LEVELS[0], 6, seed)]

    assert truths(1) == truths(1)
    assert truths(None) != truths(None)


def test_a_small_network_gives_the_fair_rounds_it_has(workbench):
    rounds = set_rounds(workbench, Scenario("ieee14", pmus="8"), LEVELS[0], 20, seed=1)
    assert 0 < len(rounds) < 19
    assert {round_.puzzle.pmus for round_ in rounds} == {(8,)}


def test_a_feeder_has_line_outages_too(workbench):
    feeder = Scenario(str(matpower_case("case33bw")))
    rounds = set_rounds(workbench, feeder, LEVELS[0], 3, seed=1)
    assert [round_.kind for round_ in rounds] == ["radial"] * 3


def test_a_standing_split_makes_its_merge_a_round(workbench):
    scenario = Scenario("ieee14", "all", "merge:4", given=("split:4:2-3",))
    round_, grid = scenario_round(workbench, scenario), workbench.grid("ieee14", scenario.given)
    truth = parse_answer(grid, round_.puzzle, round_.truth)
    assert "coupler" in debrief(grid, round_, mark(truth, "right", ())).story


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("pmus=4&event=load:57&noise=gaussian:0.005", "cannot tell"),
        ("pmus=4&event=step:12:-25", "cannot be answered"),
        ("pmus=4&noise=badpmu:4:5&noise=badpmu:3:5", "one bad PMU"),
    ],
)
def test_an_unfair_scenario_is_refused(workbench, query, words):
    with pytest.raises(OptionError, match=words):
        scenario_round(workbench, Scenario.from_query(query))


@pytest.mark.parametrize("bad", [0, 21, "2.5", None, "many"])
def test_bad_counts_and_levels_are_named(workbench, bad):
    with pytest.raises(OptionError, match="1 to 20 rounds"):
        set_rounds(workbench, Scenario("ieee14"), LEVELS[0], bad)
    with pytest.raises(OptionError, match="from 1 to 5"):
        find_level(bad)
