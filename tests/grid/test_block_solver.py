import numpy as np
import pytest
from scipy import sparse

import flier
from flier.grid.linearisation import Linearisation
from flier.grid.models import under


@pytest.mark.parametrize("model", ["paper", "field"])
@pytest.mark.parametrize("case", ["ieee14", "ieee300"])
def test_agrees_with_superlu(case, model):
    linear = Linearisation(under(flier.load(case), model))
    columns = sparse.random_array((len(linear.state), 9), density=0.2, rng=0, format="csc")
    ours = linear.block_solver().solve(columns)
    np.testing.assert_allclose(ours.T, linear.solve(columns.T.toarray()), atol=1e-8)
