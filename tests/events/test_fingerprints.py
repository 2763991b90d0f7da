"""Every kind's fingerprint against Newton's method on the edited network, and a second solver."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import flier
from flier.errors import NoSolutionError
from flier.events import KINDS, with_given
from flier.grid import equations
from flier.grid.network import BusKind, Coupler
from flier.grid.powerflow import solve
from flier.sensing.outcome import Outcome, outcome_of

EXPECTED = json.loads(
    (Path(__file__).parents[1] / "data/expected/ieee57_fingerprints.json").read_text()
)


@pytest.fixture(scope="module")
def grid():
    """IEEE 30 with a phase shifter, two standing splits, and couplers between all bus kinds."""
    base = flier.load("ieee30")
    shifted = base.branches.y_far[5] * np.exp([0.05j, -0.05j])
    base = solve(base.with_branches(5, y_far=shifted, shift_rad=0.05))
    couplers = (Coupler(2, 5), Coupler(3, 1), Coupler(14, 16), Coupler(7, 8))
    return with_given(replace(base, couplers=couplers), ["split:10:2-3", "split:2:3-4"])


def mismatch(grid, state):
    drawn = equations.power_drawn(equations.admittance_matrix(grid), equations.phasors_of(state))
    return equations.stacked(drawn + grid.buses.load_pu - grid.buses.generation_pu)


def newton_step(residual, state):
    """With a Jacobian by central differences, so that it shares nothing with the detector's."""
    nudges = 1e-6 * np.eye(len(state))
    jacobian = np.array([residual(state + d) - residual(state - d) for d in nudges]).T / 2e-6
    return -np.linalg.solve(jacobian, residual(state))


def step_of_edit(grid, event):
    edited, n = event.apply(grid), len(grid.buses)
    start, held = equations.state_of(edited), equations.held_slots(edited)
    admittance = equations.admittance_matrix(edited)
    injected = edited.buses.generation_pu - edited.buses.load_pu

    def residual(state):
        drawn = equations.power_drawn(admittance, equations.phasors_of(state))
        return np.where(held, state - start, equations.stacked(drawn - injected))

    step = newton_step(residual, start).reshape(2, -1)
    carried = np.flatnonzero(edited.branches.end_bus != grid.branches.end_bus)
    offset = step[:, -1] - step[:, grid.position(event.buses[0])]
    dark = np.flatnonzero(~edited.buses.live[:n])
    return Outcome(step[:, :n].ravel(), carried, offset, dark)


def step_of_merge(grid, event):
    """The two buses keep their own voltages, which are tied, and balance their power together."""
    start, held, n = equations.state_of(grid), equations.held_slots(grid), len(grid.buses)
    leader, other = sorted(map(grid.position, event.buses), key=lambda p: -grid.buses.kind[p])

    def residual(state):
        power = mismatch(grid, state)
        power[[leader, n + leader]] += power[[other, n + other]]
        rows = np.where(held, state - start, power)
        rows[[other, n + other]] = state[[other, n + other]] - state[[leader, n + leader]]
        return rows

    return Outcome(newton_step(residual, start), np.empty(0, int), np.zeros(2), np.empty(0, int))


def members(detector):
    """Numbers and events, with steps at the size of their fingerprints: 1 p.u."""
    return [(i, detector.catalogue.sized(i, 1.0)) for i in range(1, len(detector.catalogue))]


@pytest.mark.parametrize("pmus", ["all", "2,10,12,27"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_fingerprint_is_the_first_newton_step(grid, kind, pmus):
    detector = flier.Detector(grid, pmus, [kind])
    assert len(members(detector)) >= 3
    for index, event in members(detector):
        step = (step_of_merge if kind == "merge" else step_of_edit)(grid, event)
        live = np.tile(~step.lost(detector.sensors), 2)
        found = detector.fingerprints(np.array([index]))[0]
        wanted = step.read(detector.sensors)
        np.testing.assert_allclose(found[live], wanted[live], atol=1e-7, err_msg=event.id)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "step"])
def test_an_exact_fingerprint_is_the_full_power_flow(grid, kind):
    detector = flier.Detector(grid, "2,10,12,27", [kind])
    exact = detector.fingerprints(np.arange(len(detector.catalogue)), exact=True)
    for index, event in members(detector):
        try:
            truth = outcome_of(grid, event)
        except NoSolutionError:
            assert np.isnan(exact[index]).all(), event.id
            continue
        live = np.tile(~truth.lost(detector.sensors), 2)
        wanted = truth.read(detector.sensors)
        np.testing.assert_allclose(exact[index][live], wanted[live], atol=1e-8, err_msg=event.id)


def test_no_change_predicts_zero(grid):
    detector = flier.Detector(grid, "all")
    assert detector.catalogue[0].id == "none"
    assert not detector.fingerprints(np.array([0])).any()


def test_the_fixture_merges_buses_that_both_hold_their_voltage(grid):
    kinds = [grid.buses.kind[grid.position(bus)] for bus in (2, 5, 1)]
    assert kinds == [BusKind.PV, BusKind.PV, BusKind.SLACK]


@pytest.mark.parametrize("event", EXPECTED["shifts"])
def test_fingerprints_and_simulations_match_an_independent_solver(event):
    grid, expected = flier.load("ieee57"), EXPECTED["shifts"][event]
    detector = flier.Detector(grid, EXPECTED["pmus"], [event.split(":")[0]])
    assert detector.observed == EXPECTED["observed"]
    index = np.array([detector.catalogue.find(event)])
    size = float(event.split(":")[2]) / grid.base_mva if event.startswith("step") else 1
    np.testing.assert_allclose(
        size * detector.fingerprints(index)[0], expected["linear"], atol=1e-7
    )
    shift = detector.diagnose(flier.simulate(grid, event, EXPECTED["pmus"])).shift
    np.testing.assert_allclose(shift, expected["exact"], atol=1e-7)
