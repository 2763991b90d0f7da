import pytest

import flier
from tests.grid.references import SAMPLES


@pytest.fixture(scope="session")
def two_islands():
    return flier.load(SAMPLES / "two_islands.m")


@pytest.fixture
def yard():
    from tests.grid.yard import make_yard

    return make_yard()
