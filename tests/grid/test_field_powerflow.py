"""Governors, regulators, loads and reactive limits, against closed forms and pandapower."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest

import flier
from flier.grid.models import Behaviour, under, unit_sizes_pu, with_behaviour
from flier.grid.network import BusKind
from flier.grid.powerflow import solve

IDEAL = Behaviour(load_exponent=0, sag_pu=1e-7)


def heavier(grid, factor):
    return solve(grid.with_buses(slice(None), load_pu=grid.buses.load_pu * factor))


@pytest.mark.parametrize("case", ["ieee14", "ieee39", "ieee118", "ieee300"])
def test_the_field_model_starts_from_the_same_solution(case):
    grid = flier.load(case)
    assert solve(under(grid, "field")).buses.voltage == pytest.approx(grid.buses.voltage, abs=1e-9)


def test_governors_regulators_and_loads_follow_their_curves():
    before = with_behaviour(flier.load("ieee118"), Behaviour(limits=False))
    after = heavier(before, 1.05)
    units, rise = before.generators, after.buses.vm_pu / before.buses.vm_pu
    change = after.generators.power_pu - units.power_pu
    output = units.power_pu.real
    assert change.real == pytest.approx(output * change.real.sum() / output.sum(), abs=1e-9)
    sag = (before.buses.vm_pu - after.buses.vm_pu)[units.bus]
    assert sag == pytest.approx(0.015 * change.imag / unit_sizes_pu(before), abs=1e-9)
    assert after.buses.load_pu.real == pytest.approx(1.05 * before.buses.load_pu.real * rise)
    assert after.buses.load_pu.imag == pytest.approx(1.05 * before.buses.load_pu.imag * rise**2)
    assert after.buses.va_rad[before.position(69)] == before.buses.va_rad[before.position(69)]


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("make", [pn.case14, pn.case118])
def test_a_shared_slack_and_reactive_limits_agree_with_pandapower(make, limits):
    net = make()
    net.ext_grid[["min_q_mvar", "max_q_mvar"]] = [-1e4, 1e4]
    pp.runpp(net)
    outside = (net.res_gen.q_mvar > net.gen.max_q_mvar) | (net.res_gen.q_mvar < net.gen.min_q_mvar)
    net.gen.loc[outside, ["min_q_mvar", "max_q_mvar"]] = [-1e4, 1e4]
    ours = heavier(with_behaviour(flier.load(net), replace(IDEAL, limits=limits)), 1.3)
    assert (np.count_nonzero(ours.generators.windup_pu) >= 2) == limits

    net.gen["slack_weight"] = net.gen.p_mw.clip(lower=0)
    net.ext_grid["slack_weight"] = net.res_ext_grid.p_mw
    # pandapower schedules nothing for an external grid, so its output goes beside it.
    pp.create_sgen(net, net.ext_grid.bus[0], net.res_ext_grid.p_mw[0])
    net.load["scaling"] = 1.3
    pp.runpp(net, distributed_slack=True, enforce_q_lims=limits, lightsim2grid=False)
    assert ours.buses.vm_pu == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-6)
    assert np.degrees(ours.buses.va_rad) == pytest.approx(net.res_bus.va_degree, abs=1e-4)


def test_a_unit_comes_off_its_limit_when_the_load_falls_again():
    start = under(flier.load("ieee57"), "field")
    stressed = heavier(start, 1.3)
    units = stressed.generators
    assert units.power_pu.imag[units.windup_pu > 0] == pytest.approx(
        units.q_max_pu[units.windup_pu > 0]
    )
    assert units.windup_pu.any()
    assert heavier(stressed, 1 / 1.3).buses.voltage == pytest.approx(start.buses.voltage, abs=1e-8)


def test_a_slack_behind_one_transformer_moves_into_the_mesh():
    grid = under(flier.load("ieee39"), "field")
    assert grid.buses.number[grid.buses.kind == BusKind.SLACK].tolist() == [6]


def test_each_island_shares_its_own_imbalance(two_islands):
    before = under(two_islands, "field")
    load = before.buses.load_pu[before.position(41)]
    after = solve(before.with_buses(before.position(41), load_pu=2 * load))
    moved = np.abs(after.buses.voltage - before.buses.voltage) > 1e-9
    assert moved[before.position(41)]
    assert not moved[before.position(900)]
