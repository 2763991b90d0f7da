import numpy as np
import pandapower as pp
import pytest

import flier
from flier.cli.main import main
from flier.events import with_given
from flier.grid.export import export_network
from flier.grid.loading import read_network
from flier.grid.models import under
from tests.grid.references import INPUTS, SAMPLES, gap_to_pandapower, pypower_voltages, tables_of
from tests.grid.test_psse import double_busbar, read, with_devices, works
from tests.grid.yard import make_yard

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

GRIDS = {
    "split and outage": lambda: with_given(flier.load("ieee57"), ["split:13:2-4", "line:32-33"]),
    "field": lambda: with_given(under(flier.load("ieee39"), "field"), ["gen:30"]),
    "series capacitors": lambda: flier.load("ieee300"),
    "two islands": lambda: flier.load(SAMPLES / "two_islands.m"),
    "yard": lambda: flier.load(make_yard()),
    "bus 0": lambda: flier.load(INPUTS / "double_busbar.json"),
    "psse": lambda: read(with_devices(works())),
    "substation": lambda: read(double_busbar()),
}


@pytest.mark.parametrize("name", GRIDS)
def test_other_solvers_give_our_voltages(name, tmp_path):
    grid = GRIDS[name]()
    live, ours = grid.buses.live, grid.buses.voltage
    text = export_network(grid, "out.json")
    assert gap_to_pandapower(grid, pp.from_json_string(text)) < 1e-7
    again = read_network(text.encode(), "out.json")
    assert again.buses.voltage[
        [again.position(n) for n in grid.buses.number[live]]
    ] == pytest.approx(ours[live], abs=1e-8)

    path = tmp_path / "out.m"
    path.write_text(export_network(grid, path.name), "utf-8")
    case = tables_of(path)
    case["bus"][:, 7] = 1  # so that the stored solution is not just handed back
    assert pypower_voltages(case)[live] == pytest.approx(ours[live], abs=1e-7)
    assert flier.load(path).buses.name.tolist() == grid.buses.name.tolist()


def test_switches_ratings_and_limits_come_back():
    grid = read(double_busbar())
    again = read_network(export_network(grid, "x.json").encode(), "x.json")
    assert again.switches.name.tolist() == ["Coupler", "To 1", "To 2", "Spare"]
    assert np.array_equal(again.branches.node, grid.branches.node)
    assert again.branches.rating_pu == pytest.approx(grid.branches.rating_pu, nan_ok=True)
    assert again.generators.q_max_pu == pytest.approx(grid.generators.q_max_pu)
    assert again.buses.vm_min_pu == pytest.approx(grid.buses.vm_min_pu)


def test_the_command_writes_the_network_after_its_events(tmp_path, capsys):
    out = tmp_path / "1 after.M"
    assert main(["export", "ieee14", str(out), "--given", "line:1-5", "--event", "load:9"]) == 0
    expected = with_given(flier.load("ieee14"), ["line:1-5", "load:9"])
    assert flier.load(out).buses.voltage == pytest.approx(expected.buses.voltage, abs=1e-9)
    assert out.read_text().startswith("function mpc = case_1_after\n")
    for target, message in (out, "own file"), ("x.raw", ".json"), (tmp_path / "no/x.m", "Cannot"):
        assert main(["export", str(out), str(target)]) == 2
        assert message in capsys.readouterr().err
