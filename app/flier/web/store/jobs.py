"""The state of background jobs, so that any worker can answer for a job that another runs."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import sqlalchemy as sa

from flier.errors import LimitError
from flier.web.store.database import NotStoredError, StoreError, now_s, reading, storable, writing
from flier.web.store.limits import limits
from flier.web.store.receipts import write_once
from flier.web.store.schema import jobs
from flier.web.store.tokens import lookup_key, new_token

JobState: TypeAlias = Literal["running", "done", "failed", "cancelled", "interrupted"]

HEARTBEAT_S = 2.0
STALE_AFTER_S = 30.0
KEPT_FOR_S = 7 * 24 * 3600.0
KEPT_JOBS = 200


@dataclass(frozen=True)
class Job:
    """A job as last reported. `request` and `result` are JSON values."""

    id: str
    kind: str
    request: Any
    state: JobState
    progress: float  # 0 to 1
    note: str
    cancel_requested: bool
    elapsed_s: float
    result: Any
    error: str | None


def create_job(kind: str, request: Any = None) -> str:
    """Record a running job and return its unguessable id, or refuse if too many are running."""
    return open_job(kind, request)[0]


def open_job(kind: str, request: Any) -> tuple[str, bool]:
    """As `create_job`, and whether the job is new: a repeated request gets its first one."""
    job_id = new_token()
    allowed = limits().running_jobs

    def create(connection: sa.Connection) -> str:
        now = now_s(connection)
        _prune(connection, now)
        running = sa.select(sa.func.count()).where(jobs.c.state == "running")
        if connection.execute(running).scalar_one() >= allowed:
            raise LimitError(
                f"This server is busy: it runs {allowed:g} long "
                f"{'job' if allowed == 1 else 'jobs'} at a time. Try again when one has finished."
            )
        connection.execute(
            jobs.insert().values(
                id=job_id,
                kind=kind,
                request=request,
                state="running",
                progress=0.0,
                note="",
                cancel_requested=False,
                created_s=now,
                heartbeat_s=now,
            )
        )
        return job_id

    stored = write_once("job", "jobs", create)
    return stored, stored == job_id


def update_job(job_id: str, progress: float | None = None, note: str | None = None) -> bool:
    """Beat the job's heart, with its progress from 0 to 1. False means that it should stop."""
    values: dict[str, object] = {}
    if progress is not None:
        values["progress"] = min(1.0, max(0.0, float(progress)))
    if note is not None:
        values["note"] = storable(note)
    with writing("jobs") as connection:
        change = _if_running(job_id).values(heartbeat_s=now_s(connection), **values)
        return connection.scalar(change.returning(jobs.c.cancel_requested)) is False


def finish_job(job_id: str, result: Any) -> None:
    """End a job with its result."""
    _end(job_id, "done", progress=1.0, result=json.dumps(result))


def fail_job(job_id: str, error: str) -> None:
    """End a job with a message for its user."""
    _end(job_id, "failed", error=storable(error))


def cancel_job(job_id: str) -> None:
    """Ask a job to stop. It reads as cancelled once its runner ends it, either way, or dies."""
    with writing("jobs") as connection:
        connection.execute(_if_running(job_id).values(cancel_requested=True))


def read_job(job_id: str) -> Job:
    """The job's present state."""
    with reading() as connection:
        row = connection.execute(jobs.select().where(jobs.c.id == lookup_key(job_id))).first()
        now = now_s(connection)
    if row is None:
        raise NotStoredError("This job is no longer stored. Run it again.")
    state: JobState = row.state
    if state == "running" and row.heartbeat_s < now - STALE_AFTER_S:
        state = "interrupted"
    if state != "running" and row.cancel_requested:
        state = "cancelled"
    return Job(
        id=row.id,
        kind=row.kind,
        request=row.request,
        state=state,
        progress=row.progress,
        note=row.note,
        cancel_requested=row.cancel_requested,
        elapsed_s=(now if state == "running" else row.heartbeat_s) - row.created_s,
        result=None if row.result is None else json.loads(row.result),
        error=row.error,
    )


@contextmanager
def keep_alive(job_id: str) -> Iterator[threading.Event]:
    """Beat a job's heart from a thread. The event is set when the job should stop."""
    should_stop, left = threading.Event(), threading.Event()

    def beat() -> None:
        while not left.wait(HEARTBEAT_S):
            with suppress(StoreError):  # the database may be back for the next beat
                if not update_job(job_id):
                    should_stop.set()

    thread = threading.Thread(target=beat, name="job-heartbeat", daemon=True)
    thread.start()
    try:
        yield should_stop
    finally:
        left.set()
        thread.join()


def _if_running(job_id: str) -> sa.Update:
    return jobs.update().where(jobs.c.id == lookup_key(job_id), jobs.c.state == "running")


def _end(job_id: str, state: JobState, **values: object) -> None:
    with writing("jobs") as connection:
        connection.execute(
            _if_running(job_id).values(state=state, heartbeat_s=now_s(connection), **values)
        )


def _prune(connection: sa.Connection, now: float) -> None:
    """Give the places of silent jobs to others, and forget old jobs."""
    running = jobs.c.state == "running"
    silent = jobs.c.heartbeat_s < now - STALE_AFTER_S
    connection.execute(jobs.update().where(running, silent).values(state="interrupted"))
    newest = sa.select(jobs.c.id).order_by(jobs.c.heartbeat_s.desc()).limit(KEPT_JOBS)
    old = (jobs.c.heartbeat_s < now - KEPT_FOR_S) | jobs.c.id.not_in(newest)
    connection.execute(jobs.delete().where(~running, old))
