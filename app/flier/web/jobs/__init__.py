"""Long work, run in a process of its own. The page's side is `flier.web.jobs.panel`."""

from flier.web.jobs.launch import JobFunction, Progress, find_job, job_workers, start_job

__all__ = ["JobFunction", "Progress", "find_job", "job_workers", "start_job"]
