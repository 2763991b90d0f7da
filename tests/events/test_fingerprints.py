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
from flier.grid.models import MODELS, Behaviour, with_behaviour
from flier.grid.network import BusKind, Coupler, Generators
from flier.grid.powerflow import solve
from flier.sensing.channels import Channels
from flier.sensing.outcome import Outcome, outcome_of

EXPECTED = json.loads(
    (Path(__file__).parents[1] / "data/expected/ieee57_fingerprints.json").read_text()
)


@pytest.fixture(scope="module", params=MODELS)
def grid(request):
    """IEEE 30 with a phase shifter, more units, open lines, splits and all kinds of coupler."""
    base = flier.load("ieee30")
    at, power = [base.position(bus) for bus in (2, 5, 21)], np.array([0.1, 0.2, 0.05 + 0.02j])
    more = Generators.create(
        at, power, regulates=[True, False, False], governed=[True, True, False]
    )
    base = base.with_buses(np.array(at), generation_pu=base.buses.generation_pu[at] + power)
    base = replace(base, generators=base.generators.joined(more))
    shifted = base.branches.y_far[5] * np.exp([0.05j, -0.05j])
    base = solve(base.with_branches(5, y_far=shifted, shift_rad=0.05))
    if request.param == "field":  # limits are no part of a fingerprint: see test_field.py
        base = with_behaviour(base, Behaviour(limits=False))
    couplers = (Coupler(2, 5), Coupler(3, 1), Coupler(14, 16), Coupler(7, 8))
    given = ["split:10:2-3", "split:2:3-4", "line:14-15", "line:29-30", "line:8-28"]
    return with_given(replace(base, couplers=couplers), given)


def newton_step(residual, state):
    """With a Jacobian by central differences, so that it shares nothing with the detector's."""
    nudges = 1e-6 * np.eye(len(state))
    jacobian = np.array([residual(state + d) - residual(state - d) for d in nudges]).T / 2e-6
    return -np.linalg.solve(jacobian, residual(state))


def step_of_edit(grid, event):
    """A Newton step of the edited network, and the linear change that it makes to each channel."""
    edited, n = event.apply(grid), len(grid.buses)
    system = equations.Equations(edited)
    step = newton_step(lambda x: system.mismatch(x, system.drawn(x)), system.start).reshape(2, -1)
    step[0] -= system.injections.turn(system.start + step.ravel())
    carried = np.flatnonzero(edited.branches.end_bus != grid.branches.end_bus)
    offset = np.tile(step[:, -1] - step[:, grid.position(event.buses[0])], (len(carried), 1))
    dark = np.flatnonzero(~edited.buses.live[:n])
    opened = np.flatnonzero(grid.branches.in_service != edited.branches.in_service)
    return Outcome(step[:, :n].ravel(), carried, offset, dark, opened)


def step_of_merge(grid, event):
    """The two buses keep their own voltages, which are tied, and balance their power together."""
    system, n = equations.Equations(grid), len(grid.buses)
    leader, other = sorted(map(grid.position, event.buses), key=lambda p: -grid.buses.kind[p])

    def residual(state):
        power = equations.stacked(system.drawn(state) - system.injections.net(state))
        power[[leader, n + leader]] += power[[other, n + other]]
        rows = np.where(system.held, state - system.start, power)
        rows[[other, n + other]] = state[[other, n + other]] - state[[leader, n + leader]]
        return rows

    step = newton_step(residual, system.start)
    step[:n] -= system.injections.turn(system.start + step)
    return Outcome(step, np.empty(0, int), np.zeros((0, 2)))


def read_linearly(step, sensors):
    def read(scale):
        return replace(step, shift=scale * step.shift, offset=scale * step.offset).read(sensors)

    return read(0) + (read(1e-5) - read(-1e-5)) / 2e-5


def live_channels(outcome, sensors):
    return ~outcome.lost(sensors)[Channels(sensors).reading]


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
        live = live_channels(step, detector.sensors)
        found = detector.fingerprints(np.array([index]))[0]
        wanted = read_linearly(step, detector.sensors)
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
        live = live_channels(truth, detector.sensors)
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
