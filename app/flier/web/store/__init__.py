"""What outlives a request, in the one database that every worker and server shares."""

from flier.web.store.database import NotStoredError, StoreError, close_store
from flier.web.store.jobs import (
    Job,
    JobState,
    cancel_job,
    create_job,
    fail_job,
    finish_job,
    keep_alive,
    read_job,
    update_job,
)
from flier.web.store.limits import limits
from flier.web.store.uploads import load_upload, save_upload

__all__ = [
    "Job",
    "JobState",
    "NotStoredError",
    "StoreError",
    "cancel_job",
    "close_store",
    "create_job",
    "fail_job",
    "finish_job",
    "keep_alive",
    "limits",
    "load_upload",
    "read_job",
    "save_upload",
    "update_job",
]
