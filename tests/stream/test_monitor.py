import json

import numpy as np
import pytest

import flier
from flier.events import with_given
from flier.grid.models import under
from flier.grid.terminals import terminal_currents
from flier.sensing.sensors import observe
from flier.sensing.trigger import Trigger
from flier.stream import Disturbance, Finding, Monitor

GRID = under(flier.load("ieee57"), "field")
SENSORS = observe(GRID, [4, 13, 34])
NAMES = SENSORS.numbers, SENSORS.terminal_names


def frames(seconds, changes=None, rate=5, noise=5e-4):
    """`changes` maps a time to all the events that stand from then on."""
    times, random = np.arange(seconds * rate) / rate, np.random.default_rng(1)
    rows = np.empty((len(times), SENSORS.phasors), complex)
    for start, given in {0: [], **(changes or {})}.items():
        grid = with_given(GRID, given)
        currents = terminal_currents(grid, SENSORS.terminal)
        rows[times >= start] = np.r_[grid.buses.voltage[SENSORS.bus], currents]
    rows *= np.exp(2j * np.pi * 0.04 * times)[:, None]
    rows *= 1 + noise * (random.normal(size=rows.shape) + 1j * random.normal(size=rows.shape))
    return times, *np.hsplit(rows, [len(SENSORS)])


def named(reports):
    return [r.diagnosis.ranking[0].event.id for r in reports if isinstance(r, Finding)]


@pytest.mark.parametrize(("rate", "noise"), [(2, 5e-4), (30, 5e-4), (5, 0)])
def test_two_events_are_named_in_order(rate, noise):
    monitor = Monitor(GRID, *NAMES)
    changes = {10: ["line:13-15"], 30: ["line:13-15", "line:4-6"]}
    reports = monitor.feed(*frames(50, changes, rate, noise))
    assert [r.time_s for r in reports[::2]] == pytest.approx([10 + 1 / rate, 30 + 1 / rate])
    assert named(reports) == list(monitor.given) == ["line:13-15", "line:4-6"]


@pytest.mark.parametrize("line", ["13-15", "12-17"], ids=["at a PMU", "out of sight"])
def test_a_reclosure_is_diagnosed_against_the_grid_as_it_then_is(line):
    reports = Monitor(GRID, *NAMES).feed(*frames(50, {8: [f"line:{line}"], 30: []}))
    assert named(reports) == [f"line:{line}", f"close:{line}"]
    assert reports[-1].adopted


@pytest.mark.parametrize("loss", ["load:13", "gen:8"])
def test_a_loss_that_returns_leaves_the_model(loss):
    monitor = Monitor(GRID, *NAMES)
    changes = {8: [loss], 22: [loss, "line:4-6"], 40: ["line:4-6"]}
    told = [report.to_dict() for report in monitor.feed(*frames(55, changes))]
    assert [each["ranking"][0]["event"] for each in told[1::2]] == [
        loss,
        "line:4-6",
        f"undo:{loss}",
    ]
    assert monitor.given == ("line:4-6",)


def test_spikes_gaps_drift_and_frequency_raise_no_alarm():
    times, voltages, currents = frames(400)
    walk = np.cumsum(np.random.default_rng(2).normal(0, 3e-4, len(times)))
    currents *= (1 + walk + 2e-4 * times)[:, None]
    voltages[300, 1] *= 1.3
    voltages[500:900, 0] = currents[700:1200, 3] = np.nan
    assert Trigger(*NAMES).feed(times, voltages, currents) == []


def test_a_restored_monitor_carries_on_exactly():
    block = frames(40, {8: ["line:13-15"], 25: ["line:13-15", "line:4-6"]})
    whole = [report.to_dict() for report in Monitor(GRID, *NAMES).feed(*block)]
    state, pieces = Monitor(GRID, *NAMES).state(), []
    for rows in np.array_split(np.arange(len(block[0])), 23):
        monitor = Monitor(GRID, *NAMES)
        monitor.restore(json.loads(json.dumps(state, allow_nan=False)))
        pieces += [report.to_dict() for report in monitor.feed(*(part[rows] for part in block))]
        state = monitor.state()
    assert len(whole) == 4
    assert pieces == whole


def test_an_expected_action_raises_no_alarm():
    block = frames(30, {10: ["line:13-15"], 16: ["line:13-15", "line:4-6"]})
    monitor = Monitor(GRID, *NAMES, adopts=False)
    assert monitor.feed(*(part[:50] for part in block)) + monitor.expect() == []
    monitor.adopt("line:13-15")
    reports = monitor.feed(*(part[50:] for part in block))
    assert reports[0] == Disturbance(16.2)
    assert named(reports) == ["line:4-6"]
    assert monitor.given == ("line:13-15",)


def test_memory_stays_flat():
    monitor = Monitor(GRID, *NAMES)
    monitor.feed(*frames(120))
    assert len(monitor.state()["times_s"]) < 15 * 5


def test_a_frame_of_the_wrong_width_is_refused():
    with pytest.raises(flier.FlierError, match="needs 3 voltages"):
        Monitor(GRID, *NAMES).feed(0, [1, 1])
