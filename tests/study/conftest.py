import pytest

import flier
from flier.study.workbench import Workbench


@pytest.fixture(scope="session")
def workbench():
    return Workbench(flier.load)
