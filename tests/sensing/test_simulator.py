import numpy as np
import pytest

import flier
from flier.errors import OptionError, ReadingsError
from flier.sensing.noise import parse_noise
from flier.sensing.sensors import observe


@pytest.fixture(scope="module")
def grid():
    return flier.load("ieee118")


def errors(grid, noise, seed=0):
    """(2, 2, n): before and after, angle and magnitude, less the readings without noise."""
    clean, noisy = (flier.simulate(grid, "line:8-30", "all", n, seed) for n in ((), noise))
    a, b = (np.array([[*r.before.values()], [*r.after.values()]]) for r in (clean, noisy))
    return np.stack([np.angle(b / a), np.abs(b) - np.abs(a)], axis=1)


def test_a_pmu_observes_its_bus_and_neighbours(grid):
    assert len(observe(grid, "sparse")) == 40
    assert observe(flier.load("ieee57"), [35]).numbers == [34, 35, 36]


def test_gaussian_noise_is_independent_on_every_reading(grid):
    drawn = errors(grid, "gaussian:0.002").reshape(4, -1)
    np.testing.assert_allclose(np.corrcoef(drawn), np.eye(4), atol=0.3)
    np.testing.assert_allclose(drawn.std(axis=1), 0.002, rtol=0.2)


def test_cauchy_noise_has_its_scale_and_heavy_tails(grid):
    drawn = np.abs(errors(grid, "cauchy:0.001"))
    assert np.median(drawn) == pytest.approx(0.001, rel=0.2)
    assert drawn.max() > 0.02


def test_a_bad_pmu_turns_one_after_reading(grid):
    drawn = errors(grid, "badpmu:4:5")
    assert np.argwhere(np.abs(drawn) > 1e-12).tolist() == [[1, 0, 3]]
    assert drawn[1, 0, 3] == pytest.approx(np.radians(5))


def test_drift_moves_only_the_after_readings(grid):
    before, after = np.abs(errors(grid, "drift:0.01"))
    assert before.max() < 1e-12 < 1e-4 < after.max()


def test_an_estimate_changes_the_scores_and_not_the_readings(grid):
    clean, noisy = (flier.simulate(grid, "line:8-30", "all", n) for n in ((), "estimate:0.0017"))
    detector = flier.Detector(grid, "all", "line", "flier")
    assert noisy.after == clean.after
    assert abs(detector.rank(noisy).scores[0] - detector.rank(clean).scores[0]) > 1e-5


def test_noises_add_and_follow_the_seed(grid):
    both = errors(grid, ["gaussian:0.002", "drift:0.01"], seed=5)
    apart = errors(grid, "gaussian:0.002", seed=5) + errors(grid, "drift:0.01", seed=5)
    np.testing.assert_allclose(both, apart, atol=1e-12)
    assert not np.allclose(both, errors(grid, ["gaussian:0.002", "drift:0.01"], seed=6))


@pytest.mark.parametrize("spec", ["pink:1", "gaussian", "gaussian:nan", "drift:-1", "badpmu:4"])
def test_bad_noise_is_refused(spec):
    with pytest.raises(OptionError, match=spec.split(":")[0]):
        parse_noise(spec)


def test_a_bad_pmu_must_be_observed(grid):
    with pytest.raises(OptionError, match="No PMU observes bus 118"):
        flier.simulate(grid, "none", [5], "badpmu:118:5")


@pytest.mark.parametrize("before", [{4: float("nan")}, {"4": 1}, [1, 2], {4: "high"}])
def test_readings_must_be_phasors_by_bus(before):
    with pytest.raises(ReadingsError):
        flier.Readings(before, {4: 1})
