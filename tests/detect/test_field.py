"""The field model end to end, on small seeded cases."""

import cmath
import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

import flier
from flier.detect.field.limits import within_limits
from flier.errors import EventError, FlierError
from flier.events import KINDS, parse_event
from flier.grid.models import under
from flier.sensing.outcome import outcome_of
from flier.study.scenario import Scenario

NOISE = ("gaussian:0.0005", "drift:0.005", "mismatch:0.03")


@pytest.fixture(scope="module")
def grid():
    return flier.load("ieee57")


@pytest.fixture(scope="module")
def detector(grid):
    return flier.Detector(grid, "sparse", model="field")


def read(detector, event, *noise, seed=1):
    return flier.simulate(detector.grid, event, detector.sensors.pmus, (*NOISE, *noise), seed)


def answer(diagnosis):
    return diagnosis.ranking[0].event.id, diagnosis.verdict


def with_current(readings, terminal, factor):
    changed = {terminal: factor * readings.currents_after[terminal]}
    return replace(readings, currents_after={**readings.currents_after, **changed})


def test_a_pmu_reports_its_own_voltage_and_its_currents(grid):
    readings = flier.simulate(grid, "line:4-5", [4], model="field")
    assert (list(readings.before), readings.model) == ([4], "field")
    assert readings.terminals == ["4-3", "4-5", "4-6", "4-18", "4-18:2"]
    assert readings.currents_after["4-5"] == 0
    for currents in readings.currents_before, readings.currents_after:  # bus 4 has no load
        assert sum(currents.values()) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("method", ["refined", "exact", "flier"])
@pytest.mark.parametrize("event", ["line:8-9", "line:4-5", "split:13:2-4", "load:12", "gen:8"])
def test_each_kind_is_found_on_a_grid_that_differs_from_the_model(detector, event, method):
    diagnosis = detector.with_options(method=method).diagnose(read(detector, event))
    assert answer(diagnosis)[0] == event
    assert diagnosis.verdict == "identified" or method == "flier"
    assert not diagnosis.flaws.sentences


def test_the_generator_at_the_slack_bus_can_trip():
    grid = flier.load("ieee39")
    with pytest.raises(EventError, match="field model"):
        flier.simulate(grid, "gen:31", "sparse")
    readings = flier.simulate(grid, "gen:31", "sparse", NOISE, model="field")
    first = flier.Detector.for_readings(grid, readings).diagnose(readings).ranking[:2]
    assert {each.event.id for each in first} == {"gen:31", "line:6-31"}


def test_a_trip_too_large_to_linearise_is_still_weighed_against_its_only_line():
    detector = flier.Detector(flier.load("ieee39"), [4, 16, 26], model="field")
    diagnosis = detector.diagnose(read(detector, "gen:38", seed=0))
    assert {each.event.id for each in diagnosis.credible()} == {"gen:38", "line:29-38"}


def test_one_unit_of_several_can_trip():
    detector = flier.Detector(flier.load("rts_gmlc"), "sparse", model="field")
    unit = max(
        flier.list_events(detector.grid, "unit"),
        key=lambda event: detector.grid.generators.power_pu[event.unit].real,
    )
    assert unit in [each.event for each in detector.diagnose(read(detector, unit)).credible()]


def test_a_step_is_sized_and_a_standing_split_merges(grid, detector):
    found = detector.with_options(kinds=KINDS).diagnose(read(detector, "step:13:-25")).ranking[0]
    assert found.event.id == "step:13"
    assert float(found.event.label.split()[-2]) == pytest.approx(25, rel=0.1)
    split = flier.Detector(grid, "sparse", model="field", given=["split:13:2-4"])
    assert answer(split.diagnose(read(split, "merge:13"))) == ("merge:13", "identified")


def test_verdict_ranking_and_probabilities_agree(detector):
    events = ["none"] * 8 + [e.id for e in flier.list_events(detector.grid)[5::12]]
    held = []
    for seed, event in enumerate(events):
        diagnosis = detector.diagnose(read(detector, event, seed=seed))
        best, chances = diagnosis.ranking[0], diagnosis.probabilities
        assert chances.sum() == pytest.approx(1)
        assert (np.diff(chances) <= 1e-12).all()
        assert (diagnosis.verdict == "no-change") == (best.index == 0 and best.probability > 0.5)
        assert (diagnosis.verdict == "identified") == (best.index > 0 and best.probability >= 0.9)
        assert event != "none" or diagnosis.verdict == "no-change"
        held.append((diagnosis.rank_of(event) or np.inf) <= diagnosis.credible_count())
    assert np.mean(held) >= 0.95


@pytest.mark.parametrize("pair", ["line:8-9+line:37-38", "load:12+line:7-29", "gen:3 split:13:2-4"])
def test_two_events_at_once_are_found(detector, pair):
    diagnosis = detector.diagnose(read(detector, pair))
    assert diagnosis.ranking[0].event == parse_event(detector.grid, pair)
    assert diagnosis.rank_of("+".join(reversed(pair.replace(" ", "+").split("+")))) == 1


@pytest.mark.parametrize(
    "pair",
    [
        "line:8-9+line:9-12",
        "line:8-9+load:9",
        "line:32-33+gen:3",
        "line:9-13+split:13:2-4",
        "split:4:2-3+split:13:2-4",
        "line:18-19+line:21-20",  # together they cut buses off
    ],
)
def test_a_pairs_fingerprint_is_its_full_power_flow(detector, pair):
    event, solver = parse_event(detector.grid, pair), detector._cache.solver
    numbers = np.array([[detector.catalogue.find(part) for part in event.parts]])
    listed = flier.events.pair_of(*(detector.catalogue[n] for n in numbers[0]))
    truth = outcome_of(detector.grid.with_generators(slice(None), limited=False), listed)
    (found,) = solver.pair_outcomes(numbers)
    assert found.read(detector.sensors) == pytest.approx(truth.read(detector.sensors), abs=1e-7)


@pytest.mark.parametrize(
    ("pair", "cause"),
    [
        ("line:8-9+line:9-8", "twice"),
        ("load:12+load:13+load:14", "At most two"),
        ("load:12+", "id"),
    ],
)
def test_a_bad_pair_names_its_cause(grid, pair, cause):
    with pytest.raises(EventError, match=cause):
        parse_event(grid, pair)


@pytest.mark.parametrize("seed", range(4))
def test_pairs_with_twin_circuits_rank_in_the_catalogues_order(seed):
    detector = flier.Detector(flier.load("rts_gmlc"), [103, 121, 210, 223, 316], model="field")
    pair = "line:215-221:2+line:313-323"
    readings = flier.simulate(detector.grid, pair, detector.sensors.pmus, NOISE, seed)
    diagnosis = detector.diagnose(readings)
    assert diagnosis.rank_of("line:215-221+line:313-323") + 1 == diagnosis.rank_of(pair)


def test_two_lines_at_one_bus_are_not_taken_for_its_split():
    pmus, pair = [103, 120, 202, 213, 215, 220, 302, 315], "line:212-223+line:213-223"
    detector = flier.Detector(flier.load("rts_gmlc"), pmus, model="field")
    diagnosis = detector.diagnose(flier.simulate(detector.grid, pair, pmus, "gaussian:0.0001"))
    assert (answer(diagnosis)[0], diagnosis.flaws.sentences) == (pair, [])


def test_an_address_may_join_a_pair_with_a_space():
    scenario = Scenario.from_query("?event=line:5-8+load:12&model=field")
    assert (scenario.event, "unit" in scenario.kinds) == ("line:5-8+load:12", True)
    assert Scenario.from_query(scenario.to_query()) == scenario
    assert "kinds" not in scenario.to_query()
    assert replace(scenario, model="paper").kinds == Scenario().kinds


def test_what_nothing_fits_is_unexplained(grid, detector):
    first = read(detector, "none")
    given = ["line:4-5", "line:13-14", "line:9-13", "load:35", "line:4-18"]
    last = flier.simulate(grid, "line:13-49", "sparse", NOISE[0], given=given, model="field")
    mixed = replace(first, after=last.after, currents_after=dict.fromkeys(first.terminals, 0))
    mixed = replace(mixed, currents_after={**mixed.currents_after, **last.currents_after})
    assert detector.diagnose(mixed).verdict == "unexplained"


@pytest.mark.parametrize("loss", ["l2", "huber"])
@pytest.mark.parametrize("event", ["line:13-49", "none"])
def test_a_bad_clock_is_named_and_does_not_mislead(detector, event, loss):
    diagnosis = detector.with_options(loss=loss).diagnose(read(detector, event, "badpmu:4:5"))
    assert answer(diagnosis) == (event, "no-change" if event == "none" else "identified")
    assert (diagnosis.suspects, diagnosis.flaws.clocks) == ([4], [4])


@pytest.mark.parametrize("loss", ["l2", "huber"])
@pytest.mark.parametrize("factor", [-1, 0, 1.5])
def test_a_bad_current_is_named_and_can_be_left_out(detector, factor, loss):
    readings = with_current(read(detector, "line:8-9"), "13-15", factor)
    detector = detector.with_options(loss=loss)
    diagnosis = detector.diagnose(readings)
    assert (*answer(diagnosis), diagnosis.flaws.currents) == ("line:8-9", "identified", ["13-15"])
    without = detector.diagnose(readings, without=["13-15"])
    assert (answer(without)[0], without.flaws.sentences) == ("line:8-9", [])
    assert "13-15" not in without.terminals


def test_huber_copes_with_heavy_tails(detector):
    robust = detector.with_options(loss="huber")
    found = [robust.diagnose(read(detector, "line:8-9", "cauchy:0.0005", seed=s)) for s in range(5)]
    assert [answer(each)[0] for each in found] == ["line:8-9"] * 5


def test_a_current_that_drops_out_is_left_out_with_a_note(grid, detector):
    readings = read(detector, "line:8-9")
    after = {name: i for name, i in readings.currents_after.items() if name != "4-5"}
    readings = replace(readings, currents_after=after)
    for each in detector, flier.Detector.for_readings(grid, readings):
        diagnosis = each.diagnose(readings)
        assert answer(diagnosis)[0] == "line:8-9"
        assert "4-5 dropped out" in diagnosis.summary


@pytest.mark.parametrize(
    ("terminal", "cause"), [("4-9", "no terminal 4-9"), ("4-18:3", "2 circuits")]
)
def test_a_terminal_that_the_network_lacks_is_named(grid, detector, terminal, cause):
    currents = {terminal: 0.1}
    readings = replace(read(detector, "none"), currents_before=currents, currents_after=currents)
    with pytest.raises(FlierError, match=cause):
        detector.diagnose(readings)
    with pytest.raises(FlierError, match=cause):
        flier.Detector.for_readings(grid, readings)


def test_bare_phasors_with_currents_get_the_field_model(grid, detector):
    simulated, turn = read(detector, "line:8-9"), cmath.exp(3.1j)
    readings = flier.Readings(
        simulated.before,
        {bus: turn * v for bus, v in simulated.after.items()},
        currents_before=simulated.currents_before,
        currents_after={name: turn * i for name, i in simulated.currents_after.items()},
        reference="free",
    )
    diagnosis = flier.Detector(grid, "sparse").diagnose(readings)
    assert (*answer(diagnosis), diagnosis.model) == ("line:8-9", "identified", "field")
    assert flier.Detector(grid, "sparse", model="paper").diagnose(readings).model == "paper"
    assert len(detector.with_options(method="dc").diagnose(readings).shift) == 3


def test_a_pmu_that_loses_its_supply_admits_only_what_cuts_it_off(grid):
    for pmus in [33], [33, 13]:
        detector = flier.Detector(grid, pmus, model="field")
        diagnosis = detector.diagnose(read(detector, "line:32-33"))
        assert (*answer(diagnosis), diagnosis.dark) == ("line:32-33", "identified", [33])


def test_the_detectors_limits_are_close_to_the_simulators(detector):
    solver = detector._cache.solver
    ((_, free),) = solver.outcomes(np.array([detector.catalogue.find("line:1-15")]))
    held, _ = within_limits(solver.forms.linear, free)
    truth = outcome_of(detector.grid, parse_event(detector.grid, "line:1-15"))
    errors = [np.abs(each.shift - truth.shift).max() for each in (free, held)]
    assert errors[1] < errors[0] / 3
    assert within_limits(solver.forms.linear, next(solver.outcomes(np.array([0])))[1]) is None


@pytest.mark.parametrize("model", ["paper", "field"])
def test_a_diagnosis_outlives_its_detector(grid, model):
    detector = flier.Detector(under(grid, model), "sparse")
    diagnosis = detector.diagnose(flier.simulate(detector.grid, "line:8-9", "sparse"))
    skipped = int(np.flatnonzero(np.isnan(diagnosis.scores))[-1])
    wanted = detector.fingerprints(np.array([skipped]))[0]
    forms = weakref.ref(detector._cache.solver.forms)
    del detector
    gc.collect()
    assert forms() is None
    assert diagnosis.predicted(skipped)[-3:] == pytest.approx(wanted[-3:])


def test_a_real_grid_is_drawn_where_the_slack_has_moved_to_a_bus_without_a_generator():
    readings = flier.simulate(
        flier.load("ieee39"), "line:3-18", [3], "mismatch:0.03", model="field"
    )
    assert abs(readings.currents_after["3-18"]) < 1e-9 < abs(readings.currents_before["3-18"])
