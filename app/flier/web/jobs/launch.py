"""The server's side of a job: start its process, and clear up after it."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol, TypeAlias

from flier.errors import FlierError
from flier.web.store import (
    Job,
    NotStoredError,
    StoreError,
    fail_job,
    keep_alive,
    read_job,
)
from flier.web.store.jobs import open_job

JobFunction: TypeAlias = Callable[..., Any]

# Not `-m`: every worker of a job's pool would import that module again.
_RUN = "import sys; from flier.web.jobs.runner import run_job; run_job(*sys.argv[1:])"
_PATIENCE_S = 10.0  # with a job that was told to stop
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Progress(Protocol):
    def __call__(self, done: float, total: float, note: str = "", /) -> None: ...


def start_job(function: JobFunction, /, **arguments: Any) -> str:
    """Run `function(progress=..., **arguments)` in the background, and return the job's key.

    The function is one at the top level of a module. Its arguments and result are JSON values.
    """
    name = _name_of(function)
    key, is_new = open_job(name, arguments)
    if not is_new:
        return key
    try:
        process = _spawn(name, key)
    except OSError as error:
        message = f"The server cannot start a process for this work: {error.strerror}."
        fail_job(key, message)
        raise FlierError(message) from error
    threading.Thread(
        target=_see_through, args=(process, key), name="job-keeper", daemon=True
    ).start()
    return key


def find_job(key: object, *functions: JobFunction) -> Job:
    """The job that a browser names, if it ran one of these functions."""
    job = read_job(str(key))
    # By the name alone, so that stored jobs outlast a move to another module.
    if job.kind.partition(":")[2] not in [function.__name__ for function in functions]:
        raise NotStoredError("The job in this link belongs to another page.")
    return job


def job_workers() -> int | None:
    """How many processes one job may use; None for one a core."""
    setting = os.environ.get("FLIER_JOB_WORKERS", "")
    return max(int(setting), 1) if setting.isdecimal() else None


def _name_of(function: JobFunction) -> str:
    return f"{function.__module__}:{function.__name__}"


def _spawn(name: str, key: str) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", "-c", _RUN, name, key, str(os.getpid())]
    env = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)}
    if sys.platform == "win32":
        # At normal priority: Windows runs a lower one only when nothing else wants the processor.
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        return subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, creationflags=flags)
    # A group, not a session: Linux shares the processor equally between sessions, nice or not.
    return subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, process_group=0)


def _see_through(process: "subprocess.Popen[bytes]", key: str) -> None:
    """Vouch for a job while its process lives, however seldom a busy machine lets it speak."""
    with keep_alive(key) as should_stop:
        while process.poll() is None:
            overdue = should_stop.is_set()
            try:
                process.wait(_PATIENCE_S)
            except subprocess.TimeoutExpired:
                if overdue:
                    process.kill()
    if process.returncode == 0:
        return
    # A job that was killed can neither stop its workers nor say that it has ended.
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGTERM)
    with suppress(StoreError):
        fail_job(key, "The work was stopped from outside. The server may have run out of memory.")
