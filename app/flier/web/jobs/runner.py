"""The inside of a job's process: the work, and a thread that reports on it and can stop it."""

import importlib
import logging
import os
import sys
import threading
from contextlib import suppress

import psutil

from flier.errors import FlierError
from flier.web.store import StoreError, fail_job, finish_job, read_job, update_job

REPORT_EVERY_S = 0.5
_GRACE_S = 2.0
_NICENESS = 4  # two fifths of the share of any other process; 10 would leave it a tenth
_log = logging.getLogger(__name__)


class _Stopped(BaseException):
    """Unwinds the work. It is no `Exception`, so that the work cannot swallow it."""


class _Watch:
    """Stores progress as the heartbeat. Stops the work at a cancel, or when its server ends."""

    def __init__(self, key: str, server_pid: int) -> None:
        self.stopping, self.ended = threading.Event(), threading.Event()
        self._key, self._server_pid = key, server_pid
        self._latest = 0.0, ""

    def progress(self, done: float, total: float, note: str = "") -> None:
        if self.stopping.is_set():
            raise _Stopped
        self._latest = done / total if total else 0.0, note

    def run(self) -> None:
        with suppress(psutil.NoSuchProcess):
            server = psutil.Process(self._server_pid)
            while server.is_running() and server.status() != psutil.STATUS_ZOMBIE and self._beat():
                if self.ended.wait(REPORT_EVERY_S):
                    return
        self.stopping.set()
        with suppress(StoreError):  # a job that was cancelled reads as cancelled all the same
            fail_job(self._key, "The server stopped before the work was finished.")
        _end_workers()
        if not self.ended.wait(_GRACE_S):
            _end_workers()
            os._exit(1)

    def _beat(self) -> bool:
        try:
            return update_job(self._key, *self._latest)
        except StoreError:
            return True  # the database may be back for the next beat


def run_job(name: str, key: str, server_pid: str) -> None:
    """Run the function `module:name` on the job's stored arguments, and store how it ended."""
    watch = _Watch(key, int(server_pid))
    threading.Thread(target=watch.run, name="job-watch", daemon=True).start()
    try:
        module, _, attribute = name.partition(":")
        function = getattr(importlib.import_module(module), attribute)
        _give_way()
        finish_job(key, function(progress=watch.progress, **read_job(key).request))
    except (Exception, _Stopped) as error:
        if not watch.stopping.is_set():
            fail_job(key, _explain(error))
    finally:
        _end_workers()
        watch.ended.set()


def _give_way() -> None:
    """Only once the imports are done. On Linux the watch keeps its priority, being a thread."""
    if sys.platform != "win32":
        setting = os.environ.get("FLIER_JOB_NICENESS", "")
        with suppress(OSError):
            os.nice(min(int(setting), 19) if setting.isdecimal() else _NICENESS)


def _explain(error: BaseException) -> str:
    if isinstance(error, FlierError):
        return str(error)
    _log.error("A job failed", exc_info=error)
    return "FLiER failed. The server's log has the cause."


def _end_workers() -> None:
    for worker in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            worker.terminate()
