import pytest

import flier
from flier.study.lessons.library import FOLDER_VARIABLE
from flier.study.workbench import Workbench


@pytest.fixture(scope="session")
def workbench():
    return Workbench(flier.load)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """A teacher's folder, empty at first."""
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    return tmp_path
