"""The filter's two promises: τ ≤ t, and the first `keep` ranks are those without it."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import flier
from flier.detect import sensitivities
from flier.errors import NoSolutionError
from flier.events import KINDS

NOISES = ["gaussian:0.0017", "gaussian:1e-6", "cauchy:0.001", "drift:0.01", "estimate:0.0017"]


@cache
def detector_of(case, dc):
    given = ["split:6:2-3"] if case == "ieee30" else []
    return flier.Detector(flier.load(case), "all", KINDS, "dc" if dc else "flier", given=given)


@st.composite
def problems(draw):
    base = detector_of(draw(st.sampled_from(["ieee14", "ieee30", "ieee57"])), draw(st.booleans()))
    buses = st.sampled_from(base.grid.buses.number.tolist())
    pmus = draw(st.lists(buses, min_size=1, max_size=5, unique=True))
    detector = base.with_pmus(pmus).with_options(
        loss=draw(st.sampled_from(["l2", "huber", "huber:0.0001"])),
        reference=draw(st.sampled_from(["slack", "free"])),
        keep=draw(st.integers(1, 5)),
        slack=draw(st.sampled_from([0, 0, 0.002])),
        coarse=draw(st.booleans()),
        projection=draw(st.sampled_from([None, None, 4, 50])),
    )
    event = base.catalogue.sized(draw(st.integers(0, len(base.catalogue) - 1)), -0.1)
    noise = draw(st.lists(st.sampled_from([*NOISES, f"badpmu:{pmus[0]}:5"]), max_size=2))
    try:
        return detector, flier.simulate(base.grid, event, pmus, noise, draw(st.integers(0, 99)))
    except NoSolutionError:
        reject()


@settings(max_examples=150)
@given(problems())
def test_bounds_hold_and_filtering_keeps_the_first_ranks(problem):
    detector, readings = problem
    filtered, whole = detector.rank(readings), detector.with_options(filter=False).rank(readings)
    for standings in (filtered, whole):
        assert (standings.bounds[whole.order] <= whole.scores + 1e-10).all()
    keep = detector.options.keep
    assert filtered.order[:keep].tolist() == whole.order[:keep].tolist()
    np.testing.assert_allclose(filtered.scores[:keep], whole.scores[:keep], atol=1e-9)


@pytest.fixture(scope="module")
def outage():
    grid = flier.load("ieee118")
    return grid, flier.simulate(grid, "line:38-65", "sparse", "gaussian:0.0017", seed=1)


@pytest.mark.parametrize("loss", ["l2", "huber"])
def test_the_filter_really_skips_scores(outage, loss):
    grid, readings = outage
    diagnosis = flier.Detector(grid, "sparse", method="flier", loss=loss, keep=1).diagnose(readings)
    worked_out = np.count_nonzero(~np.isnan(diagnosis.standings.linear))
    assert worked_out == diagnosis.scored < diagnosis.candidates / 4


def test_slack_lets_more_through_and_the_switch_lets_all(outage):
    grid, readings = outage
    tight, slack, off = (
        flier.Detector(grid, "sparse", "line", "flier", keep=1, **options).diagnose(readings).scored
        for options in ({}, {"slack": 0.3}, {"no_filter": True})
    )
    assert tight < slack < off == 178


def test_coarse_and_projected_bounds_are_looser_but_not_empty(outage):
    grid, readings = outage
    fine, coarse, projected = (
        flier.Detector(grid, "sparse", "split", "flier", keep=1, **options).rank(readings).bounds
        for options in ({}, {"coarse": True}, {"projection": 20})
    )
    for looser in (coarse, projected):
        assert (looser <= fine + 1e-7).all()
        assert np.median(fine) / 4 < np.median(looser) < np.median(fine)


def test_a_detector_with_changed_pmus_equals_a_new_one(outage):
    grid, readings = outage
    detector = flier.Detector(grid, [5, 17, 37, 66, 80, 12], method="flier")
    moved = detector.with_pmus("sparse").rank(readings)
    new = flier.Detector(grid, "sparse", method="flier").rank(readings)
    assert moved.order[:3].tolist() == new.order[:3].tolist()
    np.testing.assert_allclose(moved.bounds, new.bounds, atol=1e-4)


def test_large_grids_get_the_same_scores_without_the_stored_response(outage, monkeypatch):
    grid, readings = outage
    stored = flier.Detector(grid, "sparse", method="flier", loss="huber").rank(readings)
    monkeypatch.setattr(sensitivities, "_MOST_STORED_ENTRIES", 0)
    solved = flier.Detector(grid, "sparse", method="flier", loss="huber").rank(readings)
    np.testing.assert_allclose(solved.scores[:3], stored.scores[:3], atol=1e-10)
