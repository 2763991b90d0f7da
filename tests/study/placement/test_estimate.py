import numpy as np
import pytest
from scipy.stats import norm

import flier
from flier.errors import LimitError, OptionError
from flier.sensing.outcome import outcome_of
from flier.sensing.sensors import observe
from flier.study.placement import (
    USUAL_NOISE,
    caveats,
    chart,
    checked_gains,
    confusions,
    estimate,
    gains,
    losses,
    random_spread,
)
from flier.study.placement.chances import lone_odds
from flier.study.scenario import Scenario
from flier.study.sweep import Study, sweep


@pytest.mark.parametrize("pmus", [[6], [2, 10, 12], [4, 9, 25, 28]])
def test_the_table_reads_what_the_simulator_reads(everything30, pmus):
    grid = everything30.grid
    sensors = observe(grid, pmus)
    seen = everything30.seen_by(sensors)
    for row in range(1, len(everything30), 2):
        outcome = outcome_of(grid, everything30.event(row))
        live = np.tile(~outcome.lost(sensors), 2)
        assert seen[row][live] == pytest.approx(outcome.read(sensors)[live], abs=1e-6)
        assert seen[row][~live].sum() == -outcome.lost(sensors).sum()


def test_events_that_collapse_the_grid_are_left_out(lines57):
    assert lines57.events == 78
    assert lines57.row_of("line:35-36") is None


def test_linear_fingerprints_stand_in_when_there_are_too_many(everything30):
    linear = chart(everything30.grid, most_exact_cells=0)
    assert everything30.exact and not linear.exact
    shares = [estimate(table, [6, 12], USUAL_NOISE).share for table in (linear, everything30)]
    assert shares[0] == pytest.approx(shares[1], abs=0.05)


def test_a_lone_rival_wins_as_often_as_the_normal_law_says():
    distance = np.linspace(0, 12, 25)
    odds = lone_odds(distance**2, 1.0)
    assert odds / (1 + odds) == pytest.approx(norm.sf(distance / 2), abs=2e-4)


def test_without_noise_only_the_known_ties_are_missed(lines57):
    assert estimate(lines57, "sparse", ()).expected_correct == pytest.approx(70, abs=0.01)


def test_lines_in_series_are_confused_with_each_other(lines57):
    found, row = estimate(lines57, "sparse", USUAL_NOISE), lines57.row_of("line:24-26")
    twin, next_nearest, *_ = confusions(found, row)
    assert lines57.event(twin.row).id == "line:26-27"
    assert twin.tied and not next_nearest.tied
    assert found.chance[row] == 0


def test_no_pmu_identifies_nothing(lines57):
    assert estimate(lines57, [], USUAL_NOISE).expected_correct == 0


@pytest.mark.parametrize("noise", ["gaussian:0.0017", "gaussian:0.006"])
def test_the_estimate_is_near_the_simulation_for_every_kind(everything30, noise):
    study = Study((Scenario("ieee30", "10,27", noise=(noise,)),), trials=4)
    simulated = sweep(everything30.grid, study).counts()["correct"] / everything30.events
    assert estimate(everything30, "10,27", noise).share == pytest.approx(simulated, abs=0.05)


@pytest.mark.parametrize("pmus", [[6], [4, 10, 27]])
def test_a_gain_is_what_adding_that_pmu_gives(everything30, pmus):
    found = estimate(everything30, pmus, USUAL_NOISE)
    added = [found.redone([*pmus, bus]) for bus in everything30.grid.buses.number.tolist()]
    truth = [each.expected_correct - found.expected_correct for each in added]
    assert gains(found) == pytest.approx(truth, abs=0.3, rel=0.03)
    some = np.array([20, 3, 11])
    assert gains(found, some) == pytest.approx(gains(found)[some], abs=1e-3)


def test_the_gain_of_a_first_pmu_is_checked(everything30):
    blind = estimate(everything30, [], USUAL_NOISE)
    truth = np.array([blind.redone([bus]).expected_correct for bus in range(1, 31)])
    shown = checked_gains(blind)
    assert (shown.argmax(), shown.max()) == (truth.argmax(), pytest.approx(truth.max()))
    assert np.abs(shown - truth).mean() < np.abs(gains(blind) - truth).mean()


def test_a_loss_is_what_removing_that_pmu_costs(lines57):
    found = estimate(lines57, "sparse", USUAL_NOISE)
    without = estimate(lines57, [4, 13], USUAL_NOISE)
    assert losses(found)[34] == pytest.approx(found.expected_correct - without.expected_correct)


def test_a_nudge_follows_readings_that_change_section(everything30):
    found = estimate(everything30, [6, 12], USUAL_NOISE)
    nudged = found.nudged([2, 4, 12])
    seen, counted = everything30.seen_by(nudged.sensors), nudged.weight > 0
    squared = np.square(seen[:, None] - seen[nudged.rival]).sum(axis=2)
    assert nudged.squared_distance[counted] == pytest.approx(squared[counted], abs=1e-9)


def test_a_random_spread_follows_its_seed(lines57):
    first, again, other = (random_spread(lines57, 3, USUAL_NOISE, 8, seed) for seed in (1, 1, 2))
    assert list(first) == list(again) != list(other)
    assert 30 < first.min() < first.max() < 70


def test_noise_that_is_not_modelled_is_named():
    assert caveats("gaussian:0.001") == []
    assert "drift:0.01" in caveats(["gaussian:0.001", "drift:0.01"])[0]


def test_what_cannot_be_charted_says_why(lines57):
    with pytest.raises(OptionError, match="no fixed size"):
        chart(lines57.grid, "line,step")
    with pytest.raises(OptionError, match="no merge event"):
        chart(flier.load("ieee14"), "merge")
    with pytest.raises(LimitError, match="fewer kinds"):
        chart(lines57.grid, most_cells=1000)
