"""A downloaded scenario reads back to the same diagnosis."""

from dataclasses import fields

import numpy as np
import pytest

import flier
from flier.errors import FileError
from flier.events import with_given
from flier.sensing.recordings import readings_csv
from tests.sensing.recordings.examples import SAMPLES, network, read

PMUS = [4, 13, 34]


def assert_same(grid, sent):
    back = read(readings_csv(sent, grid), grid=grid).readings()
    for field in fields(sent):  # so that a new field cannot be forgotten
        assert getattr(back, field.name) == pytest.approx(getattr(sent, field.name)), field.name
    first, second = (flier.Detector.for_readings(grid, r).diagnose(r) for r in (sent, back))
    assert (second.verdict, second.suspects) == (first.verdict, first.suspects)
    np.testing.assert_allclose(second.probabilities[:3], first.probabilities[:3], atol=1e-6)
    assert second.find(first.ranking[0].event).score == pytest.approx(second.ranking[0].score)


@pytest.mark.parametrize(
    ("event", "pmus", "noise"),
    [
        ("none", PMUS, []),
        ("line:24-26", PMUS, ["gaussian:0.0017"]),
        ("split:13:2-4", PMUS, []),
        ("split:15:3-4", PMUS, ["estimate:0.0017", "drift:0.01"]),
        ("line:8-9", PMUS, ["cauchy:0.05", "badpmu:4:5"]),
        ("line:32-33", [32], []),
        ("line:32-33", [33], []),
        ("gen:8", "all", []),
    ],
)
def test_a_scenario_reads_back(event, pmus, noise):
    grid = flier.load("ieee57")
    assert_same(grid, flier.simulate(grid, event, pmus, noise, seed=1))


@pytest.mark.parametrize(
    ("event", "pmus", "noise"),
    [("line:4-18:2", PMUS, ["gaussian:0.0005", "estimate:0.001"]), ("line:32-33", [33], [])],
)
def test_a_scenario_with_currents_reads_back(event, pmus, noise):
    grid = flier.load("ieee57")
    assert_same(grid, flier.simulate(grid, event, pmus, noise, seed=1, model="field"))


def test_a_merge_reads_back_on_its_changed_network():
    grid = with_given(flier.load("ieee57"), ["split:13:2-4"])
    assert_same(grid, flier.simulate(grid, "merge:13", PMUS, ["estimate:0.001"]))


@pytest.mark.parametrize("name", ["wide.csv", "snapshot.csv", "currents.csv"])
def test_a_recordings_readings_read_back(name):
    assert_same(network(), flier.read_readings(SAMPLES / name, network()))


def test_an_estimate_of_another_network_is_refused():
    grid = flier.load("ieee14")
    text = readings_csv(flier.simulate(grid, "none", [4], ["estimate:0.001"]), grid)
    with pytest.raises(FileError, match="right network"):
        read(text, grid=flier.load("ieee30"))
