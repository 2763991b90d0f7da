import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from flier.grid.inverse import inverse_entries
from flier.grid.powerflow import factorise


def scattered(size):
    return sparse.random_array((size, size), density=2 / size, rng=0) + 0.6 * sparse.eye_array(size)


def chain(size):
    return sparse.diags_array([-1.0, 2.1, -0.9], offsets=[-1, 0, 1], shape=(size, size))


@pytest.mark.parametrize("factoriser", [factorise, splu])
@pytest.mark.parametrize(
    "matrix",
    [chain(150), scattered(90), sparse.block_diag([chain(9), scattered(9)]), sparse.eye_array(3)],
    ids=["a tall tree", "pivoting", "two islands", "diagonal"],
)
def test_entries_equal_the_dense_inverse(matrix, factoriser):
    rows, columns = np.indices(matrix.shape).reshape(2, -1)
    found = inverse_entries(factoriser(sparse.csc_array(matrix)), rows, columns)
    np.testing.assert_allclose(found, np.linalg.inv(matrix.toarray()).ravel(), atol=1e-7)
