import pytest

import flier
from flier.study.placement import chart


@pytest.fixture(scope="session")
def lines57():
    return chart(flier.load("ieee57"), "line")


@pytest.fixture(scope="session")
def everything30():
    return chart(flier.load("ieee30"))


@pytest.fixture(scope="session")
def field30():
    return chart(flier.load("ieee30"), model="field")
