import numpy as np

import flier
from flier.detect.exact import ExactSolver
from flier.detect.forms import Forms
from flier.events import Catalogue
from flier.grid.equations import phasors_turned
from flier.grid.models import under
from flier.sensing.outcome import outcome_of


def test_the_series_for_small_turns_agrees_with_the_exponential_at_any_angle():
    turn = np.append(np.linspace(-0.06, 0.06, 1001), [-7, -2, 1.6, 3.1, 40])[None]
    found = phasors_turned(np.exp(0.3j), turn, np.full(turn.shape, 1.05))
    assert np.abs(found - 1.05 * np.exp(1j * (turn + 0.3))).max() < 1e-13


def test_a_batch_solved_with_single_precision_steps_has_double_precision_answers():
    grid = under(flier.load("polish2383"), "field").with_generators(slice(None), limited=False)
    forms = Forms(Catalogue(grid))
    chosen = np.random.default_rng(0).choice(len(forms), 24, replace=False)
    assert forms.linear.rough_type(len(chosen)) is np.float32
    solved = dict(ExactSolver(forms).outcomes(chosen))
    assert len(solved) > 20
    for candidate, outcome in solved.items():
        truth = outcome_of(grid, forms.catalogue[candidate])
        live = np.tile(~np.isin(np.arange(len(grid.buses)), truth.dark), 2)
        assert np.abs(outcome.shift - truth.shift)[live].max() < 1e-8
