from itertools import combinations

import pytest

import flier
from flier.errors import OptionError
from flier.sensing.sensors import observe
from flier.study.placement import USUAL_NOISE, chart, estimate, fewest_observing, place, search
from flier.study.scenario import Scenario
from flier.study.sweep import Study, sweep


def test_three_pmus_on_ieee57_beat_the_papers_in_fresh_trials(lines57):
    placed = place(lines57, 3, USUAL_NOISE)
    setup = Scenario("ieee57", placed.pmus, noise=USUAL_NOISE, kinds=("line",))
    correct = sweep(lines57.grid, Study((setup,), trials=10, seed=5)).counts()["correct"]
    assert correct >= 67
    assert placed.estimate.expected_correct == pytest.approx(correct, abs=0.05 * 78)


def test_the_search_finds_the_best_pair_on_a_small_grid():
    table, noise = chart(flier.load("ieee14")), "gaussian:0.005"
    best = max(estimate(table, pair, noise).share for pair in combinations(range(1, 15), 2))
    assert place(table, 2, noise).estimate.share == pytest.approx(best)


def test_fixed_and_excluded_buses_are_obeyed(lines57):
    placed = place(lines57, 3, USUAL_NOISE, fixed="1", exclude=[21, 24, 56])
    assert len(placed.pmus) == 3 and not {21, 24, 56} & set(placed.pmus)
    assert placed.order[0] == 1 and sorted(placed.order) == list(placed.pmus)
    for count, correct in placed.curve:
        first = estimate(lines57, placed.order[:count], USUAL_NOISE)
        assert correct == pytest.approx(first.expected_correct)
    assert [count for count, _ in placed.curve] == [1, 2, 3]


def test_there_may_be_nothing_to_choose(lines57):
    assert place(lines57, 2, USUAL_NOISE, fixed=[4, 13]).pmus == (4, 13)
    assert place(lines57, 2, USUAL_NOISE, exclude=range(3, 58)).pmus == (1, 2)


def test_the_shortcuts_for_large_grids_lose_little(lines57, monkeypatch):
    monkeypatch.setattr(search, "_MOST_MOVES", 3)
    thorough = place(lines57, 12, "gaussian:0.01")
    monkeypatch.setattr(search, "_SMALL_ROWS", 0)
    quick = place(lines57, 12, "gaussian:0.01")
    assert len(quick.pmus) == 12 and len(quick.curve) < len(thorough.curve)
    assert quick.estimate.share > thorough.estimate.share - 0.02


def test_progress_reaches_its_total_and_can_cancel(lines57):
    reports = []
    place(lines57, 1, USUAL_NOISE, progress=lambda *report: reports.append(report))
    assert reports == sorted(reports) and reports[-1][0] == reports[-1][1]

    def cancel(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        place(lines57, 3, USUAL_NOISE, progress=cancel)


@pytest.mark.parametrize(
    ("count", "limits", "cause"),
    [
        (0, {}, "at least one"),
        (58, {}, "57 buses can take one"),
        (1, {"fixed": "4,13"}, "2 buses are fixed"),
        (2, {"fixed": "4", "exclude": "4,5"}, "both fixed and excluded: 4"),
        (2, {"exclude": "99"}, "no bus 99"),
        (2, {"seed": -1}, "seed"),
    ],
)
def test_impossible_requests_say_why(lines57, count, limits, cause):
    with pytest.raises(OptionError, match=cause):
        place(lines57, count, USUAL_NOISE, **limits)


@pytest.mark.parametrize(
    ("size", "fewest"), [(14, 4), (30, 10), (39, 13), (57, 17), (118, 32), (300, 87)]
)
def test_the_fewest_pmus_that_observe_every_bus(size, fewest):
    grid = flier.load(f"ieee{size}")
    cover = fewest_observing(grid)
    assert (len(cover.pmus), cover.proven) == (fewest, True)
    assert len(observe(grid, cover.pmus)) == size


def test_observing_obeys_fixed_and_excluded_buses():
    grid = flier.load("ieee14")
    pmus = fewest_observing(grid, fixed=[1], exclude=[2, 7]).pmus
    assert {1, 8} <= set(pmus) and not {2, 7} & set(pmus) and len(observe(grid, pmus)) == 14
    with pytest.raises(OptionError, match="Bus 8 cannot be observed"):
        fewest_observing(grid, exclude=[7, 8])
