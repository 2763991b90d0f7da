import pytest

import flier
from flier.study.workbench import Workbench


@pytest.fixture(scope="session")
def bench():
    return Workbench(flier.load)
