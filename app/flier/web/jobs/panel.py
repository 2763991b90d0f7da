"""The progress bar, time left and Cancel button of the job that the address names."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update

from flier.errors import FlierError
from flier.web.address import Edit, put, query_value
from flier.web.jobs.launch import JobFunction, find_job, start_job
from flier.web.messages import problem
from flier.web.page import Ports
from flier.web.parts.controls import button
from flier.web.store import Job, NotStoredError, cancel_job

_POLL_MS, _PATIENCE_MS = 600, 15_000
_ENDINGS = {
    "cancelled": ("Cancelled", "The work was stopped. Your settings are kept."),
    "interrupted": ("Interrupted", "The server stopped before the work was finished."),
    "failed": ("That could not be finished", ""),
}


class JobPanel:
    """One page's jobs. `titles` gives each function that it may run, with words for the bar."""

    def __init__(self, ports: Ports, titles: dict[JobFunction, str], key: str = "job") -> None:
        self._ports, self._titles, self._key = ports, titles, key
        self.id = f"{ports.name}-{key}"
        self.running = f"{self.id}-running"  # a store: whether the job is under way
        self.done = f"{self.id}-done"  # a store: the job's key once it has a result, else ""

    def start(self, function: JobFunction, /, **arguments: Any) -> Edit:
        """Start a job. Send the edit to the page's `edit` port, and the panel follows the job."""
        return put(**{self._key: start_job(function, **arguments)})

    def job(self, key: object) -> Job:
        return find_job(key, *self._titles)

    def view(self) -> Any:
        cancel = button("Cancel", "Stop this work", symbol="square", id=f"{self.id}-cancel")
        under_way = [html.Div(id=f"{self.id}-status", className="job-status"), cancel]
        parts = [
            html.Div(under_way, id=f"{self.id}-bar", className="job-bar", hidden=True),
            html.Div(id=f"{self.id}-ending"),
            dcc.Interval(f"{self.id}-tick", interval=_POLL_MS, disabled=True),
            dcc.Store(self.running),
            dcc.Store(self.done),
        ]
        return html.Div(parts, id=self.id, className="job")

    def register(self, app: Dash) -> None:
        query = self._ports.query

        @app.callback(
            Output(f"{self.id}-status", "children"),
            Output(f"{self.id}-ending", "children"),
            Output(f"{self.id}-bar", "hidden"),
            Output(f"{self.id}-tick", "disabled"),
            Output(self.running, "data"),
            Output(self.done, "data"),
            Input(query, "data"),
            Input(f"{self.id}-tick", "n_intervals"),
            State(self.running, "data"),
            State(self.done, "data"),
            # Dash drops an answer that the next poll overtakes, so a slow one must be waited for.
            running=[(Output(f"{self.id}-tick", "interval"), _PATIENCE_MS, _POLL_MS)],
        )
        def poll(address: Any, _: Any, was_running: Any, was_done: Any) -> tuple[Any, ...]:
            status, ending, done = self._look(query_value(address, self._key))
            running = status is not None
            return (
                *(status, ending, not running, not running),
                no_update if running == was_running else running,
                no_update if done == was_done else done,
            )

        @app.callback(
            Input(f"{self.id}-cancel", "n_clicks"), State(query, "data"), prevent_initial_call=True
        )
        def cancel(clicks: Any, address: Any) -> None:
            if clicks:
                cancel_job(self.job(query_value(address, self._key)).id)

    def _look(self, key: str) -> tuple[Any, Any, str]:
        """The bar of a running job, the message of one that came to nothing, or the key."""
        if not key:
            return None, None, ""
        dismiss = button("Dismiss", "Put this message away", put(**{self._key: None}))
        try:
            job = self.job(key)
        except NotStoredError as error:
            return None, problem(error, dismiss, title="There is no such job"), ""
        except FlierError as error:  # the database may be back for the next poll
            return html.Span(str(error)), None, ""
        if job.state == "running":
            titles = {function.__name__: title for function, title in self._titles.items()}
            return _status(job, titles[job.kind.partition(":")[2]]), None, ""
        if job.state == "done":
            return None, None, job.id
        title, words = _ENDINGS[job.state]
        message = job.error if job.state == "failed" and job.error else words
        return None, problem(message, dismiss, title=title), ""


def time_left(job: Job) -> str:
    """In round figures, which is all that a rate so far can give."""
    if job.cancel_requested:
        return "Stopping…"
    if not job.progress:
        return "Starting…"
    seconds = job.elapsed_s * (1 - job.progress) / job.progress
    if seconds < 5:
        return "A few seconds left"
    if seconds < 90:
        return f"About {5 * round(seconds / 5)} s left"
    if seconds < 90 * 60:
        return f"About {seconds / 60:.0f} min left"
    return f"About {seconds / 3600:.1f} h left"


def _status(job: Job, title: str) -> list[Any]:
    percent = int(100 * job.progress)
    meter: dict[str, Any] = {"role": "progressbar", "aria-label": title, "aria-valuenow": percent}
    fill = html.Div(style={"width": f"{100 * job.progress:.1f}%"})
    return [
        html.Div([html.Strong(title), html.Span(f"{percent}%")], className="job-line"),
        html.Div(fill, className="job-track" if job.progress else "job-track waiting", **meter),
        html.Div([html.Span(time_left(job)), html.Span(job.note)], className="job-line note"),
    ]
