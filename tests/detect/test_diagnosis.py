import cmath
import json
from dataclasses import replace

import numpy as np
import pytest

import flier
from flier.detect.options import METHODS
from flier.errors import OptionError, ReadingsError
from flier.events import KINDS, with_given
from flier.resources import bundled_folder

NOISE = "gaussian:0.0017"


@pytest.fixture(scope="module")
def grid():
    return flier.load("ieee57")


@pytest.fixture(scope="module")
def detector(grid):
    return flier.Detector(grid, "sparse")


def diagnose(detector, event, *noise, seed=0, **options):
    readings = flier.simulate(detector.grid, event, detector.sensors.pmus, noise, seed)
    return detector.with_options(**options).diagnose(readings)


def best(diagnosis):
    return diagnosis.ranking[0].event.id


@pytest.mark.parametrize("event", ["line:8-9", "split:13:2-4", "load:12", "gen:8"])
def test_each_kind_is_identified(detector, event):
    diagnosis = diagnose(detector, event)
    assert (best(diagnosis), diagnosis.verdict, diagnosis.suspects) == (event, "identified", [])
    assert diagnosis.probabilities.sum() == pytest.approx(1)


def test_a_standing_split_is_seen_to_merge(grid):
    detector = flier.Detector(grid, "sparse", given=["split:13:2-4"])
    assert best(diagnose(detector, "merge:13", NOISE)) == "merge:13"


@pytest.mark.parametrize("loss", ["l2", "huber"])
def test_the_size_of_a_step_is_fitted(detector, loss):
    found = diagnose(detector, "step:12:-25", kinds=KINDS, loss=loss).ranking[0].event
    assert (found.id, found.label) == ("step:12", "Injection at bus 12 fell by 25 MW")


def test_the_papers_misidentification_is_a_tie(detector):
    diagnosis = diagnose(detector, "line:24-26")
    assert diagnosis.verdict == "ambiguous"
    assert {c.event.id for c in diagnosis.groups[0]} == {"line:24-26", "line:26-27"}
    assert [c.probability for c in diagnosis.ranking[:2]] == pytest.approx([0.5, 0.5])
    paper = {c.event.id: c.score for c in diagnosis.paper.ranking[:2]}
    assert paper == pytest.approx({"line:26-27": 0.002323, "line:24-26": 0.002549}, abs=1e-6)


def test_refinement_repairs_a_strongly_nonlinear_split(grid):
    diagnosis = diagnose(flier.Detector(grid, "single", "split"), "split:8:1-2")
    assert best(diagnosis) == "split:8:1-2" != best(diagnosis.paper)


def test_quiet_readings_are_no_change(detector):
    verdicts = [diagnose(detector, "none", NOISE, seed=seed).verdict for seed in range(100)]
    assert verdicts.count("no-change") >= 98
    assert diagnose(detector, "none").verdict == "no-change"


def test_two_events_at_once_are_unexplained(grid, detector):
    first = flier.simulate(grid, "line:8-9", "sparse", NOISE)
    second = flier.simulate(grid, "line:37-38", "sparse", NOISE, given=["line:8-9"])
    assert detector.diagnose(replace(first, after=second.after)).verdict == "unexplained"


@pytest.mark.parametrize("loss", ["l2", "huber"])
def test_a_bad_reading_is_named_and_can_be_left_out(grid, detector, loss):
    readings = flier.simulate(grid, "line:13-49", "sparse", [NOISE, "badpmu:4:5"])
    detector = detector.with_options(loss=loss)
    assert detector.diagnose(readings).suspects == [4]
    without = detector.diagnose(readings, without=[4])
    assert (best(without), without.suspects, 4 in without.observed) == ("line:13-49", [], False)


def test_a_dark_reading_admits_only_events_that_cut_it_off(grid):
    diagnosis = diagnose(flier.Detector(grid, [32]), "line:32-33", NOISE)
    assert (diagnosis.dark, [c.event.id for c in diagnosis.ranking]) == ([33], ["line:32-33"])


def test_an_event_that_darkens_every_reading_is_still_ranked(grid):
    readings = flier.Readings({33: 0.9 - 0.3j}, {33: 0})
    assert best(flier.Detector(grid, observed=[33]).diagnose(readings)) == "line:32-33"


@pytest.mark.parametrize("loss", ["l2", "huber"])
@pytest.mark.parametrize("method", METHODS)
def test_a_free_reference_ignores_a_common_turn(grid, detector, method, loss):
    readings = flier.simulate(grid, "line:9-13", "sparse", "gaussian:0.0002")
    turned = replace(readings, after={b: v * cmath.exp(3.14j) for b, v in readings.after.items()})
    free = detector.with_options(method=method, loss=loss, reference="free")
    plain, found = free.diagnose(readings), free.diagnose(turned)
    assert best(found) == best(plain)
    assert found.ranking[0].score == pytest.approx(plain.ranking[0].score, abs=1e-8)
    assert method == "dc" or best(found) == "line:9-13"


def test_bare_phasors_need_no_stated_noise(grid, detector):
    simulated = flier.simulate(grid, "line:8-9", "sparse", NOISE, seed=3)
    diagnosis = detector.diagnose(flier.Readings(simulated.before, simulated.after))
    assert (best(diagnosis), diagnosis.verdict) == ("line:8-9", "identified")
    assert diagnosis.sigma == pytest.approx(0.0024, rel=0.4)


def test_the_95_percent_set_holds_the_truth(grid):
    detector, held, sizes = flier.Detector(grid, "sparse", "line"), [], []
    for seed, event in enumerate(
        e for e in flier.list_events(grid, "line") if e.id != "line:35-36"
    ):
        credible = diagnose(detector, event, NOISE, seed=seed).credible()
        held.append(event in [candidate.event for candidate in credible])
        sizes.append(len(credible))
    assert np.mean(held) >= 0.93
    assert np.mean(sizes) <= 3


def test_a_diagnosis_is_plain_json(grid):
    changed = with_given(grid, "line:8-9")
    found = json.loads(json.dumps(diagnose(flier.Detector(changed, [4]), "gen:3").to_dict()))
    assert found["observed"] == [3, 4, 5, 6, 18]
    assert found["scored"] >= len(found["ranking"]) >= 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pmus": []}, "at least one PMU"),
        ({"pmus": [99]}, "no bus 99"),
        ({"pmus": "paper"}, "not a bus number"),
        ({"pmus": [4], "method": "magic"}, "not a method"),
        ({"pmus": [4], "loss": "huber:-1"}, "Huber"),
        ({"pmus": [4], "keep": 0}, "keep"),
        ({"pmus": [4], "slack": float("nan")}, "slack"),
    ],
)
def test_bad_options_name_their_cause(grid, options, cause):
    with pytest.raises(OptionError, match=cause):
        flier.Detector(grid, **options)


def test_readings_of_other_buses_are_refused(detector):
    with pytest.raises(ReadingsError, match="No reading"):
        detector.diagnose(flier.Readings({1: 1}, {1: 1}))


def test_a_radial_outage_out_of_sight_looks_like_the_loss_of_its_load(detector):
    ranking = diagnose(detector, "line:32-33").ranking
    assert [candidate.event.id for candidate in ranking[:2]] == ["line:32-33", "load:33"]


def test_a_large_shift_that_fits_poorly_is_still_a_change():
    grid = flier.load("ieee39")  # not quite the model that made the recording
    readings = flier.read_readings(bundled_folder("cases") / "samples" / "wide.csv", grid)
    diagnosis = flier.Detector.for_readings(grid, readings).diagnose(readings)
    assert diagnosis.verdict in ("identified", "ambiguous")


def test_huber_stays_sure_beside_a_bad_reading(detector):
    diagnosis = diagnose(detector, "line:13-49", NOISE, "badpmu:4:5", loss="huber")
    assert (best(diagnosis), diagnosis.verdict) == ("line:13-49", "identified")
