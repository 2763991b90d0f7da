import pytest

import flier
from flier.errors import FlierError
from flier.study.scenario import Scenario
from flier.study.workbench import Workbench


def test_a_scenario_survives_its_link():
    scenario = Scenario(
        "ieee118",
        [37, 5],
        "step:12:-25",
        given=("line:8-30", "split:49:2-4"),
        noise=("badpmu:5:-3", "gaussian:0.0017"),
        seed=9,
        loss="huber:0.01",
        kinds="step,line",
        reference="free",
        filter=False,
        without="5",
    )
    assert Scenario.from_query(scenario.to_query()) == scenario


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("seed=1.5", "whole number"),
        ("seed=-1", "seed"),
        ("filter=maybe", "on or off"),
        ("noise=loud", "not a noise"),
        ("&".join(["given=none"] * 51), "At most 50"),
    ],
)
def test_a_bad_link_names_its_cause(query, cause):
    with pytest.raises(FlierError, match=cause):
        Scenario.from_query(query)


def test_the_workbench_agrees_with_the_api_whatever_ran_before():
    bench, grid = Workbench(flier.load), flier.load("ieee57")
    bench.run(Scenario(pmus="4,13,20", event="gen:8", method="flier"))
    link = "?case=ieee57&pmus=4,13,34&event=line:24-26&noise=gaussian:0.0017&seed=1&method=flier"
    found = bench.run(Scenario.from_query(link)).diagnosis.ranking[0]
    readings = flier.simulate(grid, "line:24-26", [4, 13, 34], ["gaussian:0.0017"], seed=1)
    wanted = flier.Detector(grid, [4, 13, 34], method="flier").diagnose(readings).ranking[0]
    assert (found.event, found.score) == (wanted.event, pytest.approx(wanted.score))
