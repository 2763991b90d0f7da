"""Real jobs in real processes."""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace

import psutil
import pytest

from flier.errors import LimitError
from flier.web.jobs import find_job, launch, start_job
from flier.web.jobs.panel import time_left
from flier.web.store import (
    NotStoredError,
    cancel_job,
    close_store,
    create_job,
    jobs,
    read_job,
    schema,
)
from flier.web.store.database import writing
from tests.web import job_work

_SERVER = """
import sys
from flier.web.jobs import start_job
from tests.web.job_work import hold_a_pool
print(start_job(hold_a_pool), flush=True)
sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("FLIER_DATA_DIR", str(tmp_path))
    monkeypatch.delenv("DATABASE_URL", raising=False)
    yield
    close_store()


def until(condition):
    for _ in range(1200):
        if found := condition():
            return found
        threading.Event().wait(0.05)
    pytest.fail("The job never got there.")


def ended(key):
    return until(lambda: (job := read_job(key)).state != "running" and job)


def family_of(key):
    job = psutil.Process(int(until(lambda: read_job(key).note)))
    return [job, *job.children(recursive=True)]


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_job_runs_in_another_process_at_low_priority(monkeypatch):
    monkeypatch.setenv("FLIER_JOB_NICENESS", "4")
    key = start_job(job_work.add_up, numbers=[1, 2, 3])
    job = ended(key)
    assert (job.state, job.progress, job.result["total"]) == ("done", 1, 6)
    assert job.result["pid"] != os.getpid()
    if os.name == "posix":
        assert job.result["nice"] >= min(19, os.nice(0) + 4)
    assert find_job(key, job_work.refuse, job_work.add_up).request == {"numbers": [1, 2, 3]}


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's shares of one core")
def test_a_job_gets_a_fair_part_of_a_core_that_another_process_wants(monkeypatch):
    monkeypatch.delenv("FLIER_JOB_NICENESS", raising=False)
    with subprocess.Popen([sys.executable, "-c", "while True: pass"], process_group=0) as rival:
        try:
            psutil.Process(rival.pid).suspend()  # until the job is ready
            assert ended(start_job(job_work.race, rival=rival.pid)).result > 0.25
        finally:
            rival.kill()


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_a_job_that_gets_no_turn_is_not_given_up_and_can_still_be_cancelled(monkeypatch):
    monkeypatch.setattr(jobs, "HEARTBEAT_S", 0.05)
    monkeypatch.setattr(launch, "_PATIENCE_S", 0.1, raising=False)
    key = start_job(job_work.never_look_up)
    [process] = family_of(key)
    with writing("jobs"):  # so that it is not caught holding the lock
        process.suspend()
        until(lambda: process.status() == psutil.STATUS_STOPPED)
    try:
        with writing("jobs") as connection:
            connection.execute(schema.jobs.update().values(heartbeat_s=0))
        until(lambda: read_job(key).state == "running")
        cancel_job(key)
        assert until(lambda: is_gone(process))
    finally:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    assert ended(key).state == "cancelled"


def test_a_mistake_is_explained_and_a_fault_is_not_shown():
    mistake, fault = start_job(job_work.refuse), start_job(job_work.crash)
    assert ended(mistake).error == "Bus 99 is not in this network."
    assert ended(fault).state == "failed"
    assert "secret" not in ended(fault).error


@pytest.mark.parametrize("work", [job_work.hold_a_pool, job_work.never_look_up])
def test_cancelling_ends_every_process_and_frees_the_place(work, monkeypatch):
    monkeypatch.setenv("FLIER_MAX_RUNNING_JOBS", "1")
    key = start_job(work)
    family = family_of(key)
    assert read_job(key).progress == 0.25
    with pytest.raises(LimitError, match="busy"):
        start_job(work)
    cancel_job(key)
    assert ended(key).state == "cancelled"
    assert until(lambda: all(map(is_gone, family)))
    assert create_job("next")


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_a_killed_job_fails_and_leaves_no_workers():
    key = start_job(job_work.hold_a_pool)
    job, *workers = family_of(key)
    job.kill()
    assert "stopped from outside" in ended(key).error
    assert workers
    assert until(lambda: all(map(is_gone, workers)))


def test_a_job_does_not_outlive_its_server(request):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-c", _SERVER]
    with subprocess.Popen(command, cwd=request.config.rootpath, text=True, **pipes) as server:
        key = server.stdout.readline().strip()
        family = family_of(key)
        server.kill()
    assert "server stopped" in ended(key).error
    assert until(lambda: all(map(is_gone, family)))


def test_a_key_from_elsewhere_is_refused():
    for key in (create_job("other:page"), "../etc", None, ["x"]):
        with pytest.raises(NotStoredError):
            find_job(key, job_work.add_up)


@pytest.mark.parametrize(
    ("progress", "elapsed_s", "words"),
    [
        (0, 3, "Starting…"),
        (0.9, 9, "A few seconds left"),
        (0.25, 11, "About 35 s left"),
        (0.1, 60, "About 9 min left"),
        (0.01, 100, "About 2.8 h left"),
    ],
)
def test_time_left_follows_the_rate_so_far(progress, elapsed_s, words):
    job = replace(read_job(create_job("any")), progress=progress, elapsed_s=elapsed_s)
    assert time_left(job) == words


@pytest.mark.parametrize(("setting", "workers"), [("3", 3), ("0", 1), ("", None), ("all", None)])
def test_the_processes_of_a_job_can_be_limited(monkeypatch, setting, workers):
    monkeypatch.setenv("FLIER_JOB_WORKERS", setting)
    assert launch.job_workers() == workers
