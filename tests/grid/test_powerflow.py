from dataclasses import replace

import numpy as np
import pytest

import flier
from flier.errors import NoSolutionError
from flier.grid import equations
from flier.grid.network import Branches, Buses, BusKind, Grid
from flier.grid.powerflow import solve, solve_from_any_start


def two_buses(load_pu, tap=1, shunt_pu=0):
    """A lossless line of 0.5 p.u., which can carry 1 p.u. at most."""
    buses = Buses.create(
        [1, 2], [BusKind.SLACK, BusKind.PQ], load_pu=[0, load_pu], shunt_pu=[0, shunt_pu]
    )
    return Grid("two buses", 100, buses, Branches.from_pi([0], [1], 0.5j, tap=tap))


def test_two_buses_follow_the_closed_form():
    # With no reactive load, |v| = cos δ and P = sin 2δ / 2x.
    angle = np.arcsin(0.6) / 2
    buses = solve(two_buses(0.6)).buses
    assert buses.voltage[1] == pytest.approx(np.cos(angle) * np.exp(-1j * angle), abs=1e-12)
    assert buses.generation_pu[0] == pytest.approx(0.6 + 2j * np.sin(angle) ** 2, abs=1e-12)


def test_a_load_past_the_limit_has_no_solution():
    assert solve(two_buses(0.99)).buses.vm_pu[1] > np.sqrt(0.5)
    with pytest.raises(NoSolutionError, match="two buses has no solution"):
        solve_from_any_start(two_buses(1.01))


def test_a_tap_divides_the_voltage_and_a_shift_delays_it():
    tap = 1.05 * np.exp(1j * np.radians(150))
    assert solve_from_any_start(two_buses(0, tap)).buses.voltage[1] == pytest.approx(1 / tap)


@pytest.mark.parametrize("degrees", range(-180, 180, 30))
def test_a_flat_start_finds_the_upper_solution_behind_any_vector_group(degrees):
    grid = solve_from_any_start(two_buses(0.1, np.exp(1j * np.radians(degrees))))
    assert grid.buses.vm_pu[1] == pytest.approx(np.cos(np.arcsin(0.1) / 2))


def test_a_bus_with_no_supply_is_singular():
    with pytest.raises(NoSolutionError):
        solve(two_buses(0.1).with_branches(0, in_service=False))


def test_set_points_hold_and_power_balances(two_islands):
    buses = two_islands.buses
    at = [two_islands.position(bus) for bus in (10, 900, 20)]
    assert buses.vm_pu[at].tolist() == [1.04, 1.01, 1.02]
    assert np.degrees(buses.va_rad[at[:2]]) == pytest.approx([0, 10])
    assert buses.generation_pu[at[2]].real == pytest.approx(0.4, abs=1e-10)
    drawn = equations.power_drawn(equations.admittance_matrix(two_islands), buses.voltage)
    assert drawn[two_islands.position(41)] == pytest.approx(-0.125 - 0.05j, abs=1e-10)


def test_useless_stored_voltages_do_not_matter():
    grid = flier.load("ieee118")
    angles = np.where(grid.buses.kind == BusKind.SLACK, grid.buses.va_rad, np.arange(118.0))
    again = solve_from_any_start(replace(grid, buses=replace(grid.buses, va_rad=angles)))
    assert again.buses.voltage == pytest.approx(grid.buses.voltage, abs=1e-9)


def test_the_jacobian_matches_finite_differences(two_islands):
    state, admittance = equations.state_of(two_islands), equations.admittance_matrix(two_islands)
    steps = 1e-6 * np.eye(len(state))
    up, down = (
        equations.stacked(equations.power_drawn(admittance, equations.phasors_of(each)))
        for each in (state + steps, state - steps)
    )
    jacobian = equations.power_jacobian(two_islands, equations.ac_slopes(two_islands, state))
    assert jacobian.toarray() == pytest.approx((up - down).T / 2e-6, abs=1e-7)
