"""The physics, the actions and replay, on small scenarios of their own."""

import json

import numpy as np
import pytest

from flier.errors import FlierError
from flier.grid.equations import admittance_matrix, power_drawn
from flier.teach.shift import Action, Shift, State, read_scenario
from flier.teach.shift.belief import believed
from flier.teach.shift.condition import change_of
from flier.teach.shift.scada import frequency_hz

HEAD = 'title = "Test"\ncase = "rts_gmlc"\narea = "101-124"\npmus = "sparse"\nload = 0.93\n'


def shift_with(*events, more=""):
    tables = "".join(f'[[event]]\nat = "{at}"\nid = "{event}"\n' for at, event in events)
    return Shift(read_scenario(HEAD + more + tables), seed=2)


def quietly(shift, until_s, *actions):
    return shift.play([Action(*each) for each in actions], until_s, shift.start(advised=False))


def branch(shift, name):
    return change_of(shift.system.grid, f"line:{name}").branch


@pytest.fixture(scope="module")
def calm():
    return shift_with()


def test_a_replay_from_a_checkpoint_is_exact():
    shift = shift_with(("0:30", "line:203-224"), ("0:50", "gen:218"))
    actions = [Action(20, "dispatch 107 250"), Action(45, "split 109:2-3"), Action(45, "ack all")]
    whole = shift.play(actions, 60)
    saved = json.dumps(shift.play(actions, 40).to_data(), allow_nan=False)
    again = Shift(shift.scenario, seed=2).play(actions, 60, State.from_data(json.loads(saved)))
    assert json.dumps(again.to_data()) == json.dumps(whole.to_data())
    assert [each["suspects"][0]["id"] for each in whole.advice] == ["line:203-224", "gen:218"]


def test_the_truth_is_a_power_flow_with_units_inside_their_limits():
    shift = shift_with(("0:05", "gen:218"))
    grid = shift.truth.flow(quietly(shift, 10)).grid
    drawn = power_drawn(admittance_matrix(grid), grid.buses.voltage)
    assert np.abs(drawn - grid.buses.generation_pu + grid.buses.load_pu).max() < 1e-7
    assert (grid.generators.power_pu.real <= grid.generators.p_max_pu + 2e-3).all()


def test_frequency_falls_by_droop_and_is_brought_back():
    shift = shift_with(("0:10", "gen:218"))
    lost_mw = shift.start().output_pu[shift.system.plant(41, shift.system.condition)].sum() * 100
    assert shift.system.grid.number(41) == 218
    fall_hz = 60 - frequency_hz(shift.system, quietly(shift, 10))
    assert fall_hz == pytest.approx(60 * lost_mw / (0.93 * 8550) / (20 + 1.5), rel=0.2)
    assert frequency_hz(shift.system, quietly(shift, 150)) == pytest.approx(60, abs=0.01)


def test_a_larger_overload_trips_sooner():
    def tripped_s(rating):
        shift = shift_with(more=f"[ratings]\n114-116 = {rating}\n")
        loading = shift.start().true_loading[branch(shift, "114-116")]
        state = next(each for each in shift.run(start=shift.start(False)) if each.trips)
        assert state.time_s == pytest.approx(90 / (loading**2 - 1), abs=7)
        return state.time_s

    assert tripped_s(130) < tripped_s(170)


def test_an_island_has_its_own_frequency_and_a_dead_bus_can_be_restored(calm):
    state = quietly(calm, 0, (0, "open 108-109"), (0, "open 108-110"), (0, "open 107-203"))
    at = calm.system.grid.position(107)
    assert state.sag[at] < -0.003 and state.sag[0] > 0 and state.true_vm_pu[0, at] > 0.9
    with pytest.raises(FlierError, match="Hz apart"):
        calm.act(state, "close 108-109")
    state = calm.act(calm.act(calm.start(), "open 102-104"), "open 104-109")
    assert state.unserved_mw == pytest.approx(0.93 * 74)
    assert calm.act(calm.act(state, "close 104-109"), "restore 104").unserved_mw == 0


def test_a_unit_ramps_at_its_rate(calm):
    plant = calm.system.plant(calm.system.grid.position(107), calm.system.condition)
    state = quietly(calm, 60, (0, "dispatch 107 170"))
    moved_mw = (calm.start().schedule_pu - state.schedule_pu)[plant].sum() * 100
    assert moved_mw == pytest.approx(35.5)
    assert state.cost > 0


def test_ramping_units_are_no_news_to_flier(calm):
    assert not calm.play([Action(20, "dispatch 123 300")], 120).advice


def test_a_set_point_moves_the_voltage(calm):
    at, before = calm.system.grid.position(101), calm.start()
    lowered = calm.act(before, "voltage 101 1.02").vm_pu[at]
    assert calm.act(before, "voltage 101 102%").vm_pu[at] == lowered < before.vm_pu[at] - 0.004


def test_closing_across_a_large_angle_is_refused():
    shift = shift_with(more="closing_angle = 10\n")
    state = shift.act(shift.start(), "open 115-124")
    with pytest.raises(FlierError, match=r"angle across the breaker is \d+°.*allows 10°"):
        shift.act(state, "close 115-124")
    state = shift.act(shift.act(shift.start(), "open 101-102"), "close 101-102")
    assert state.truth == shift.system.condition


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("open 203-224", "outside your area"),
        ("shed 208 10", "outside your area"),
        ("dispatch 107 900", "from 170 to 355 MW"),
        ("dispatch 108 10", "No unit"),
        ("dispatch 107 nan", "not a number"),
        ("voltage 107 2", "set point must be"),
        ("shed 108 999", "MW to shed"),
        ("close 107-108", "closed already"),
        ("merge 109", "closed already"),
        ("opne 107-108", "Did you mean 'open'"),
        ("open", "Write it like"),
        ("model line:1-2", "no terminal"),
        ("ack 99", "no alarm"),
        ("", "not an action"),
    ],
)
def test_an_action_is_refused_with_its_cause(calm, text, cause):
    with pytest.raises(FlierError, match=cause):
        calm.act(calm.start(), text)


def test_only_what_scada_covers_reaches_the_model():
    events = ("0:05", "line:203-224"), ("0:05", "line:101-102"), ("0:05", "rtu:122")
    shift = shift_with(*events, ("0:10", "gen:122"))
    state = quietly(shift, 10)
    assert state.belief.opened == (branch(shift, "101-102"),)
    assert len(state.truth.opened) == 2 and state.truth.stopped and not state.belief.stopped
    assert np.isnan(state.scada_loading[branch(shift, "203-209")])
    assert believed(shift.system, state).grid.branches.in_service[branch(shift, "203-224")]
    with pytest.raises(FlierError, match="locked"):
        shift.act(state, "close 101-102")


def test_a_bad_meter_raises_an_alarm_that_clears_and_trips_nothing():
    shift = shift_with(("0:05", "meter:114-116@3"), ("0:20", "meter:114-116@1"))
    (alarm,) = quietly(shift, 15).alarms
    assert (alarm["priority"], alarm["active"], alarm["acknowledged"]) == (1, True, False)
    state = quietly(shift, 20, (15, "ack 1"))
    assert (state.alarms[0]["active"], state.alarms[0]["acknowledged"]) == (False, True)
    assert not state.heat.any() and state.over_limits_s == 0


def test_an_injected_event_happens_in_the_next_step_and_flier_sees_it(calm):
    state = calm.play([Action(30, "inject line:215-224")], 35)
    assert state.truth.opened == (branch(calm, "215-224"),) and not state.belief.opened
    assert [each["time_s"] for each in state.advice] == [35]
    assert not calm.play([Action(5, "advice off"), Action(30, "inject gen:218")], 35).advice
