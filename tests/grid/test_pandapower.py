import json
import sys

import numpy as np
import pandapower as pp
import pandapower.networks as nets
import pandas as pd
import pytest
from pandapower.control import Characteristic, SplineCharacteristic

import flier
from flier.errors import FileError
from flier.grid.loading import read_network
from flier.grid.network import Coupler
from flier.grid.terminals import terminal_currents
from tests.grid.references import SAMPLES, diagnose_an_outage, gap_to_pandapower, ranks_first
from tests.grid.yard import CABLE

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def through_json(net):
    return read_network(pp.to_json(net).encode(), "net.json")


def change(table, row=0, **cells):
    def apply(net):
        for column, value in cells.items():
            net[table].loc[row, column] = value

    return apply


def tabulate_taps(net):
    columns = [
        "id_characteristic",
        "step",
        "voltage_ratio",
        "angle_deg",
        "vk_percent",
        "vkr_percent",
    ]
    rows = [[0, 1, 1.01, 0.5, 11, 0.3], [0, 2, 1.04, 1.5, 13, 0.4]]
    net["trafo_characteristic_table"] = pd.DataFrame(rows, columns=columns)
    change("trafo", tap_dependency_table=True, id_characteristic_table=0)(net)


def curve_of(kind):
    def apply(net):
        kind(net, [-9, 0, 4, 9], [10, 12, 12.5, 15])
        del net.trafo["tap_dependency_table"]
        net.trafo["tap_dependent_impedance"], net.trafo["vk_percent_characteristic"] = True, 0

    return apply


CHANGES = {
    "as built": lambda net: None,
    "coupler closed": change("switch", 1, closed=True),
    "switch with impedance": change("switch", 1, closed=True, z_ohm=4.0),
    "bus out of service": change("bus", 22, in_service=False),
    "transformer open": lambda net: pp.create_switch(net, 21, 0, "t", closed=False),
    "winding open": lambda net: pp.create_switch(net, 20, 0, "t3", closed=False),
    "parallel lines": change("line", parallel=2, g_us_per_km=1.0),
    "tap on the low side": change("trafo", tap_side="lv", tap_step_degree=30.0),
    "ideal shifter": change(
        "trafo", tap_changer_type="Ideal", tap_step_percent=0.0, tap_step_degree=1.5
    ),
    "tap on the middle winding": change("trafo3w", tap_side="mv"),
    "tap at the star point": change("trafo3w", tap_at_star_point=True, tap_step_degree=0.0),
    "tap table": tabulate_taps,
    "impedance polyline": curve_of(Characteristic),
    "impedance spline": curve_of(SplineCharacteristic),
    "slack generator": change("gen", slack=True),
    "second grid": lambda net: pp.create_ext_grid(net, 40, va_degree=-20),
    "DC line": lambda net: pp.create_dcline(net, 8, 22, 3, 2, 0.1, 1.01, 1.0),
    "storage": lambda net: pp.create_storage(net, 22, -1, 5, q_mvar=0.2),
    "motor": lambda net: pp.create_motor(net, 21, 1.5, 0.85, efficiency_percent=92),
    "impedance load": change("load", 2, const_z_p_percent=60.0, const_i_q_percent=30.0),
    "pi transformers": lambda net: pp.set_user_pf_options(net, trafo_model="pi"),
}


@pytest.mark.parametrize("name", CHANGES)
def test_each_element_solves_as_in_pandapower(yard, name):
    CHANGES[name](yard)
    grid = flier.load(yard)
    assert np.allclose(through_json(yard).buses.voltage, grid.buses.voltage, rtol=0, atol=1e-9)
    assert gap_to_pandapower(grid, yard) < 1e-7


@pytest.mark.parametrize(
    "make",
    [
        nets.example_multivoltage,
        nets.mv_oberrhein,
        nets.create_cigre_network_hv,
        nets.create_cigre_network_mv,
        nets.create_cigre_network_lv,
        nets.case145,
    ],
)
def test_pandapowers_networks_solve_to_its_voltages_and_can_be_diagnosed(make):
    net = make()
    grid = through_json(net)
    assert gap_to_pandapower(grid, net) < 1e-6
    assert ranks_first(*diagnose_an_outage(grid))


def test_names_places_and_switches_are_kept(yard):
    grid = through_json(yard)
    assert (grid.aliases, grid.couplers) == ({6: 5}, (Coupler(5, 8),))
    assert grid.buses.name[grid.position(6)] == "Busbar A"
    assert grid.buses.xy[grid.position(8)].tolist() == [2, 1]
    assert grid.branches.name[0] == "20 km"
    summary = " ".join(grid.notes)
    for phrase in "Read 9 buses", "1 bus (40)", "1 load: out of service", "1 merge candidate":
        assert phrase in summary


def test_ratings_give_pandapowers_loadings_and_limits_are_never_invented(yard):
    yard.line.loc[0, ["df", "parallel"]] = 0.8, 2
    yard.line.loc[7, "max_i_ka"] = 99999
    yard.bus.loc[[5, 6, 8], ["min_vm_pu", "max_vm_pu"]] = [[0.9, 1.05], [0.95, 1.1], [0, 2]]
    grid = through_json(yard)
    pp.runpp(yard, numba=False)
    percent = 100 * np.abs(terminal_currents(grid)).reshape(-1, 2).max(1) / grid.branches.rating_pu
    assert percent[:5] == pytest.approx(yard.res_line.loading_percent[:5], rel=1e-6)
    assert grid.branches.rating_pu[7:13] == pytest.approx(
        [np.nan, 2.5, 6.3, 2.5, 3.8, np.nan], nan_ok=True
    )
    limits = np.column_stack([grid.buses.vm_min_pu, grid.buses.vm_max_pu])
    assert limits[grid.position(5)].tolist() == [0.95, 1.05]
    assert np.isnan(np.delete(limits, grid.position(5), axis=0)).all()


def test_closing_a_coupler_is_diagnosed_and_matches_pandapower(yard):
    grid = flier.load(yard)
    readings = flier.simulate(grid, "merge:5-8", [6, 11])
    assert flier.Detector(grid, [6, 11]).diagnose(readings).ranking[0].event.id == "merge:5-8"
    yard.switch.loc[1, "closed"] = True
    pp.runpp(yard, numba=False)
    assert abs(readings.after[8]) == pytest.approx(yard.res_bus.vm_pu[8], abs=1e-8)


def test_loading_leaves_the_net_alone(yard):
    before = pp.to_json(yard)
    flier.load(yard)
    assert pp.to_json(yard) == before


def old_file_as_a_net():
    net = pp.create_empty_network(f_hz=60)
    pp.create_buses(net, 4, [110, 20, 20, 20], index=[0, 1, 2, 10])
    pp.create_ext_grid(net, 0, vm_pu=1.02)
    pp.create_loads(net, [2, 10], [6, 0.5], [2, 0.15])
    pp.create_sgen(net, 10, 2, -0.5)
    pp.create_gen(net, 2, 1.5)
    pp.create_shunt(net, 1, -0.9)
    pp.create_lines_from_parameters(net, [1, 1, 2], [2, 10, 10], [3, 4, 2], 0.16, 0.12, 270, 1)
    tap = {"tap_side": "hv", "tap_neutral": 0, "tap_step_percent": 1.5, "tap_pos": 1}
    pp.create_transformer_from_parameters(
        net, 0, 1, 25, 110, 20, 0.3, 12, 14, 0.07, 150, tap_changer_type="Ratio", **tap
    )
    return net


def test_files_from_before_version_2_have_other_units_and_signs():
    path, net = SAMPLES / "pandapower_1_4.json", old_file_as_a_net()
    grid = flier.load(path)
    assert gap_to_pandapower(grid, net) < 1e-7
    assert grid.buses.xy[-1].tolist() == [2, 1]

    # Version 1.6 wrote each table as a string, inside a string.
    tables = json.loads(path.read_bytes())
    entries = tables.pop("parameters")["parameter"]
    for name, table in tables.items():
        frame = pd.DataFrame(table).rename(index=int).sort_index()
        entries[name] = {"_class": "DataFrame", "_object": frame.to_json(orient="split")}
    text = json.dumps({"_class": "pandapowerNet", "_object": json.dumps(entries)})
    assert np.array_equal(read_network(text.encode(), "old.json").buses.voltage, grid.buses.voltage)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (change("line", 2, to_bus=99), "line table, index 2 has a to_bus that the bus table lacks"),
        (change("xward", r_ohm=0.0, x_ohm=0.0), "xward table, index 0 has no impedance"),
        (change("load", 1, p_mw=np.nan), "load table, index 1 has no p_mw"),
        (change("ext_grid", in_service=False), "no slack bus"),
        (lambda net: pp.create_gen(net, 11, 1, vm_pu=1.05), "set points at bus 11 disagree"),
        (lambda net: pp.create_svc(net, 20, 1, -10, 1, 90), "svc table, index 0 .* not modelled"),
        (lambda net: pp.create_line(net, 20, 21, np.inf, CABLE), "length_km"),
    ],
)
def test_a_fault_is_named_by_table_and_index(yard, fault, message):
    fault(yard)
    with pytest.raises(FileError, match=message):
        flier.load(yard)


def test_a_file_imports_no_module_and_opens_no_path(tmp_path, monkeypatch):
    (tmp_path / "named_in_a_net.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    net = json.loads((SAMPLES / "pandapower_1_4.json").read_bytes())
    net["extra"] = {"_module": "named_in_a_net", "_class": "Anything", "_object": "{}"}
    assert len(read_network(json.dumps(net).encode(), "net.json").buses) == 4
    assert "named_in_a_net" not in sys.modules

    table = tmp_path / "bus.json"
    table.write_text(json.dumps(net["bus"]))
    net["bus"] = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": str(table)}
    with pytest.raises(FileError, match="bus table is not valid JSON"):
        read_network(json.dumps(net).encode(), "net.json")
