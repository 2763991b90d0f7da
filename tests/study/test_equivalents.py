import pytest

import flier
from flier.study.equivalents import reads_as_listed
from flier.study.scenario import Scenario
from flier.study.workbench import Workbench


@pytest.mark.parametrize(("pmus", "alike"), [("4,13,34", False), ("4,34", True)])
def test_a_mirror_split_differs_only_for_a_pmu_at_its_bus(pmus, alike):
    run = Workbench(flier.load).run(Scenario(pmus=pmus, event="split:13:5-7"))
    assert reads_as_listed(run.diagnosis, run.event) == alike
    assert (run.diagnosis.rank_of(run.event) == 1) == alike
