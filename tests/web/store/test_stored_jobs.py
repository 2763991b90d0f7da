import math

import pytest

from flier.errors import LimitError
from flier.web.store import (
    NotStoredError,
    cancel_job,
    create_job,
    fail_job,
    finish_job,
    jobs,
    keep_alive,
    read_job,
    schema,
    update_job,
)
from flier.web.store.database import writing
from tests.web.store.racing import race

pytestmark = pytest.mark.usefixtures("store")


def silence(job_id, seconds):
    table = schema.jobs
    with writing("jobs") as connection:
        earlier = table.c.heartbeat_s - seconds
        connection.execute(table.update().where(table.c.id == job_id).values(heartbeat_s=earlier))


def test_a_job_reports_progress_and_ends_once():
    job_id = create_job("study", {"case": "ieee57"})
    assert update_job(job_id, 0.25, "Line 8-9")
    job = read_job(job_id)
    assert (job.state, job.progress, job.note) == ("running", 0.25, "Line 8-9")
    finish_job(job_id, {"scores": [1.5, math.inf]})
    fail_job(job_id, "too late")
    cancel_job(job_id)
    job = read_job(job_id)
    assert (job.state, job.progress, job.error) == ("done", 1, None)
    assert (job.request, job.result) == ({"case": "ieee57"}, {"scores": [1.5, math.inf]})
    assert not update_job(job_id)


def test_a_failure_keeps_its_message():
    job_id = create_job("study")
    fail_job(job_id, "No solution.")
    assert (read_job(job_id).state, read_job(job_id).error) == ("failed", "No solution.")


def test_a_cancelled_job_is_told_and_holds_its_place_until_it_stops(monkeypatch):
    monkeypatch.setattr(jobs, "HEARTBEAT_S", 0.01)
    monkeypatch.setenv("FLIER_MAX_RUNNING_JOBS", "1")
    job_id = create_job("study")
    with keep_alive(job_id) as should_stop:
        cancel_job(job_id)
        assert should_stop.wait(30)
    with pytest.raises(LimitError, match="busy"):
        create_job("study")
    fail_job(job_id, "Stopped.")
    assert read_job(job_id).state == "cancelled"
    create_job("study")


def test_the_limit_holds_under_a_race():
    outcomes = race(lambda _: create_job("study"))
    assert sum(isinstance(outcome, str) for outcome in outcomes) == 2
    assert sum(isinstance(outcome, LimitError) for outcome in outcomes) == 6


def test_a_silent_job_is_interrupted_and_gives_up_its_place(monkeypatch):
    monkeypatch.setenv("FLIER_MAX_RUNNING_JOBS", "1")
    job_id = create_job("study")
    silence(job_id, jobs.STALE_AFTER_S + 1)
    assert read_job(job_id).state == "interrupted"
    create_job("study")
    assert not update_job(job_id, 0.5)
    assert read_job(job_id).state == "interrupted"


def test_old_and_surplus_jobs_are_pruned(monkeypatch):
    def finished(age_s):
        job_id = create_job("study")
        finish_job(job_id, 1)
        silence(job_id, age_s)
        return job_id

    ancient, older = finished(jobs.KEPT_FOR_S + 1), finished(200)
    with pytest.raises(NotStoredError):
        read_job(ancient)
    newer = finished(100)
    monkeypatch.setattr(jobs, "KEPT_JOBS", 1)
    create_job("study")
    assert read_job(newer).result == 1
    with pytest.raises(NotStoredError):
        read_job(older)
