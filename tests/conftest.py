import os

# Before NumPy loads: its threads only slow small solves, and tests run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

pytest_plugins = ["tests.stores"]


@pytest.fixture(scope="session")
def workbench():
    import flier
    from flier.study.workbench import Workbench

    return Workbench(flier.load)
