"""A real Dask scheduler and two worker processes, on loopback."""

import json

import pytest
from distributed import LocalCluster

import flier
from flier.cli.main import main
from flier.study.executors import open_executor
from flier.study.scenario import Scenario
from flier.study.sweep import Study, sweep


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as local:
        yield local


def test_a_cluster_gives_the_serial_result_bit_for_bit(cluster):
    shared = {"case": "ieee57", "kinds": ("line", "load"), "noise": ("gaussian:0.0017",)}
    setups = [Scenario(pmus="sparse", **shared), Scenario(pmus="35", method="flier", **shared)]
    grid, study = flier.load("ieee57"), Study(setups, trials=2, sample=40, seed=5)
    with open_executor(scheduler=cluster.scheduler_address) as executor:
        remote = sweep(grid, study, executor=executor)
    serial = sweep(grid, study)
    assert remote.trials.tobytes() == serial.trials.tobytes()
    assert (remote.events, remote.skipped) == (serial.events, serial.skipped)
    assert cluster.scheduler.n_tasks >= 2


def test_the_command_runs_on_the_scheduler_it_is_given(cluster, capsys):
    def printed(*where):
        command = "study ieee14 --pmus 4 --kinds line --noise gaussian:0.01 --trials 3 --json"
        assert main([*command.split(), *where]) == 0
        return json.loads(capsys.readouterr().out)

    tasks_before = cluster.scheduler.n_tasks
    assert printed("--scheduler", cluster.scheduler_address) == printed("--workers", "1")
    assert cluster.scheduler.n_tasks > tasks_before
