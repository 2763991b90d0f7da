import json

import numpy as np
import pytest

import flier
from flier.cli.main import main
from flier.sensing.channels import Channels
from flier.sensing.outcome import outcome_of
from flier.sensing.sensors import observe
from flier.study import placement
from flier.study.placement import FIELD_NOISE, caveats, confusions, estimate, gains
from flier.study.scenario import Scenario
from flier.study.sweep import Study, sweep
from tests.events.test_switches import stations


def test_the_table_reads_the_currents_that_the_simulator_reads(field30):
    grid = field30.grid.with_generators(slice(None), limited=False)
    sensors = observe(grid, [2, 10, 27])
    seen = field30.seen_by(sensors)
    assert seen.shape[1] == len(Channels(sensors)) > 2 * len(sensors)
    for row in range(1, len(field30), 3):
        outcome = outcome_of(grid, field30.event(row))
        assert seen[row] == pytest.approx(outcome.read(sensors), abs=1e-5)


def test_the_estimate_is_near_the_simulation_of_a_real_grid(field30):
    setup = Scenario("ieee30", "10", noise=FIELD_NOISE, model="field")
    results = sweep(field30.grid, Study((setup,), sample=60, seed=3))
    chance = estimate(field30, "10", FIELD_NOISE).chance
    expected = np.mean([chance[field30.row_of(event)] for event in results.events])
    assert expected == pytest.approx(results.counts()["correct"] / len(results.events), abs=0.1)


def test_drift_and_model_error_each_cost_events(field30):
    noises = ("gaussian:0.0005", "gaussian:0.0005,drift:0.02", "gaussian:0.0005,mismatch:0.03")
    quiet, *worse = (estimate(field30, [10], noise).expected_correct for noise in noises)
    assert quiet > max(worse) + 1
    assert caveats(FIELD_NOISE, "field") == [] and len(caveats(FIELD_NOISE)) == 2


def test_gains_and_nudges_count_the_currents(field30):
    found = estimate(field30, [6, 12], FIELD_NOISE)
    added = [found.redone([6, 12, bus]).expected_correct for bus in range(1, 31)]
    assert gains(found) == pytest.approx(
        np.array(added) - found.expected_correct, abs=0.3, rel=0.05
    )
    assert found.nudged([6, 12, 27]).expected_correct == pytest.approx(added[26], abs=0.3)


def test_what_is_too_faint_is_taken_for_no_change(field30):
    assert estimate(field30, [], FIELD_NOISE).expected_correct == 0
    found = estimate(field30, [30], FIELD_NOISE)
    first = confusions(found, int(found.chance[1:].argmin()) + 1)[0]
    assert (first.row, first.beats, first.tied) == (0, 1, False)


def test_the_command_places_for_the_field(capsys):
    def answer(*words):
        assert main(["place", "ieee14", "--json", *words]) == 0
        return json.loads(capsys.readouterr().out)

    placed = answer("--count", "2", "--model", "field")
    assert (placed["model"], tuple(placed["noise"])) == ("field", FIELD_NOISE)
    table = placement.chart(flier.load("ieee14"), model="field")
    assert placed["expected_correct"] == round(
        estimate(table, placed["pmus"], FIELD_NOISE).expected_correct, 2
    )
    assert answer("--observable", "--model", "field")["pmus"] == answer("--observable")["pmus"]


def test_the_released_names_still_work(lines57):
    assert isinstance(estimate(lines57, [4], ()).atlas, placement.Atlas)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("model", ["paper", "field"])
def test_a_reading_follows_its_terminal_through_real_switches(model):
    table = placement.chart(flier.load(stations()), "split", model=model)
    grid = table.grid.with_generators(slice(None), limited=False)
    for pmus in ([10], [20], [40], [10, 13, 30]):
        sensors = observe(grid, pmus)
        for row, seen in enumerate(table.seen_by(sensors)):
            outcome = outcome_of(grid, table.event(row))
            if not outcome.lost(sensors).any():
                assert seen == pytest.approx(outcome.read(sensors), abs=1e-5)
