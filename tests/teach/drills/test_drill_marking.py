from dataclasses import replace

import pytest

from flier.errors import EventError, LimitError, NoSolutionError, OptionError
from flier.study.scenario import Scenario
from flier.teach.drills.answers import answers_at, match, parse_answer, predict
from flier.teach.drills.debrief import debrief
from flier.teach.drills.hints import check_allowance, checked_hint, clues
from flier.teach.drills.marking import Mark, grade_of, mark
from flier.teach.drills.setting import scenario_round
from flier.teach.drills.tally import Sheet, answer_rows, by_kind, most_missed

NOISE = "&noise=gaussian:0.0017&seed=1"


@pytest.fixture
def grid(workbench):
    return workbench.grid("ieee57")


@pytest.fixture
def round_of(workbench):
    return lambda query: scenario_round(workbench, Scenario.from_query(f"pmus=4,13,34&{query}"), 1)


@pytest.mark.parametrize(
    ("query", "answer", "grade", "points"),
    [
        ("event=line:24-26", "line:26-24", "right", 100),
        ("event=line:24-26", "line:26-27", "alike", 100),  # in series through an empty bus
        ("event=line:24-26", "split:24:5-5", "alike", 100),  # the same, by its breakers
        ("event=line:8-9", "line:9-10", "place", 50),
        ("event=line:8-9", "gen:8", "place", 50),
        ("event=line:8-9", "load:10", "near", 25),
        ("event=line:8-9", "line:37-38", "miss", 0),
        ("event=line:8-9", "none", "miss", 0),
        ("event=line:8-9", "liar:9", "miss", 0),
        ("event=line:32-33", "load:33", "alike", 100),
        ("event=line:32-33&pmus=32", "load:33", "place", 50),  # now bus 33 is seen to go dark
        ("event=none" + NOISE, "none", "right", 100),
        ("event=none" + NOISE, "liar:4", "miss", 0),
        ("noise=badpmu:4:5" + NOISE, "liar:4", "right", 100),
        ("noise=badpmu:4:5" + NOISE, "liar:13", "miss", 0),
        ("noise=badpmu:4:5" + NOISE, "none", "miss", 0),
        ("event=line:8-9&noise=badpmu:4:5" + NOISE, "liar:4", "lie", 50),
        ("event=line:24-26&noise=badpmu:4:5" + NOISE, "line:26-27", "alike", 100),
    ],
)
def test_grades(grid, round_of, query, answer, grade, points):
    round_ = round_of(query)
    given = parse_answer(grid, round_.puzzle, answer)
    assert grade_of(grid, round_, given) == grade
    assert mark(given, grade, ()).points == points


def test_noise_widens_what_counts_as_the_truth(grid, round_of):
    def grade(query):
        round_ = round_of(query)
        return grade_of(grid, round_, parse_answer(grid, round_.puzzle, "line:4-18:2"))

    assert grade("event=line:4-18") == "place"
    assert grade("event=line:4-18&noise=gaussian:0.01&seed=1") == "alike"


def test_hints_cost_points_and_show_only_what_was_bought(grid, round_of):
    round_ = round_of("event=line:8-9")
    nothing, some = clues(round_, ()), clues(round_, ("area", "test:none"))
    assert (nothing.kind, nothing.area, nothing.opinion, nothing.tests) == (None, None, None, ())
    assert (some.kind, some.area, some.opinion, some.tests) == (None, round_.area, None, ("none",))
    truth = parse_answer(grid, round_.puzzle, "line:8-9")
    assert mark(truth, "right", ("area", "test:none")).points == some.worth == 75
    assert mark(truth, "place", ("kind", "area", "scores")).points == 18


def test_bad_hints_and_answers_are_refused(grid, round_of):
    puzzle = round_of("event=line:8-9").puzzle
    assert checked_hint(grid, puzzle, "test:line:9-8") == "test:line:8-9"
    for hint in ("truth", None, ["kind"]):
        with pytest.raises(OptionError, match="no such hint"):
            checked_hint(grid, puzzle, hint)
    with pytest.raises(NoSolutionError):
        checked_hint(grid, puzzle, "test:line:35-36")
    with pytest.raises(LimitError, match="5 tests"):
        check_allowance([f"test:load:{bus}" for bus in range(6)])
    for answer in ("liar:57", "step:12:-25", "line:1-57", ""):
        with pytest.raises(EventError):
            parse_answer(grid, puzzle, answer)


def test_a_bus_offers_the_answers_of_its_level(grid, round_of):
    puzzle = round_of("event=line:8-9").puzzle
    lines = ["line:4-6", "line:6-7", "line:6-8", "line:5-6"]
    assert [a.id for a in answers_at(grid, puzzle, 6)] == [*lines, "load:6", "gen:6", "liar:6"]
    assert [a.id for a in answers_at(grid, replace(puzzle, kinds=("line",)), 6)] == lines


def test_a_test_tells_the_truth_from_nothing_and_points_at_a_lie(grid, round_of):
    def tested(query, answer):
        puzzle = round_of(query).puzzle
        return match(puzzle, predict(grid, puzzle, parse_answer(grid, puzzle, answer)))

    true = tested("event=line:8-9" + NOISE, "line:8-9")
    assert (true.share, true.fitting) == (1, 15)
    assert tested("event=line:8-9" + NOISE, "none").share == pytest.approx(0)
    lied = tested("event=line:8-9&noise=badpmu:13:5" + NOISE, "line:8-9")
    assert (lied.fitting, lied.worst_bus) == (14, 13)


def test_the_debrief_leads_with_the_reading_that_differs_most(grid, round_of):
    round_ = round_of("event=line:32-33&pmus=32")
    told = debrief(grid, round_, Mark("load:33", "", "place", 50))
    assert told.telling[0] == (1, round_.puzzle.observed.index(33))
    assert "3.8 MW from bus 32 to bus 33" in told.story


def test_every_telling_reading_is_nearer_the_truth_than_the_wrong_answer(grid, round_of):
    round_ = round_of("event=line:10-51" + NOISE)
    told = debrief(grid, round_, Mark("split:10:2-3", "", "place", 50))
    assert told.telling
    for entry in told.telling:
        seen = round_.puzzle.shift[entry]
        assert abs(seen - told.truth.predicted[entry]) < abs(seen - told.trainee.predicted[entry])


def test_tallies(round_of):
    rounds = [round_of(f"event={event}") for event in ("line:8-9", "load:12", "line:1-2")]
    right, wrong = Mark("x", "Right", "alike", 90), Mark("y", "Wrong", "near", 25)
    ana = Sheet("Ana", {1: right, 2: wrong, 3: wrong}, {1: ("kind",)})
    ben = Sheet("Ben", {1: right, 2: wrong}, {})
    assert [(t.kind, t.rounds, t.right, t.points) for t in by_kind(rounds, ana)] == [
        ("line", 2, 1, 115),
        ("load", 1, 0, 25),
    ]
    missed = [(t.number, t.missed, t.answered, t.usual_mistake) for t in most_missed(3, [ana, ben])]
    assert missed == [(2, 2, 2, ("Wrong", 2)), (3, 1, 1, ("Wrong", 1)), (1, 0, 2, None)]
    rows = answer_rows(rounds, [ana, ben])
    assert rows[1][-3:] == ["kind", 90, 140]
    assert rows[-1] == ["Ben", 3, "line", "Line 1-2 opened", "", "", "", "", 115]
