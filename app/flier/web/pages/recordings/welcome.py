"""What shows until a recording is open: a place to drop files, and samples to try."""

from functools import cache
from typing import Any

from dash import dcc, html

from flier.web.address import on_click, put
from flier.web.pages.recordings.ids import Id
from flier.web.pages.recordings.samples import SAMPLES, sample_bytes
from flier.web.parts.controls import button, helped, icon
from flier.web.parts.sheets import sheet_head
from flier.web.store import limits

_LEAD = (
    "Bring PMU data from around a disturbance. FLiER works out the columns and units, finds the "
    "event, and tells you what changed in the grid."
)
_CREDIT = (
    "Simulated in the time domain with ANDES (Cui, Li and Tomsovic), on the 39-bus New England "
    "system. Each opens with its own network."
)


def welcome_panel() -> Any:
    drop = html.Button(
        [
            icon("upload"),
            html.Strong("Drop a recording here, or choose its files"),
            html.Span(f"CSV, xlsx, COMTRADE or a zip, up to {limits().upload_mb:g} MB"),
        ],
        className="drop-zone",
        **helped(
            "A time series or a snapshot, in one file or one for each PMU. "
            "You can drop its network and channels file with it."
        ),
    )
    reopen = button(
        "Open the last recording on this network",
        "Go back to the recording that was open",
        symbol="undo-2",
        id=Id.REOPEN,
        hidden=True,
    )
    return html.Div(
        [
            sheet_head("Diagnose a PMU recording", _LEAD),
            html.Div(id=Id.WELCOME_PROBLEM),
            dcc.Upload(drop, id=Id.DROP, multiple=True, className_active="dropping"),
            html.P(id=Id.WELCOME_NETWORK, className="note"),
            reopen,
            html.H3("Or try a sample"),
            html.Div([_sample_card(name) for name in SAMPLES], className="samples"),
            html.P(_CREDIT, className="note"),
            html.H3("Or watch a stream"),
            html.Div(
                html.A([icon("activity"), "Live view"], href="/live", className="button"),
                className="button-row",
            ),
        ],
        id=Id.WELCOME,
        className="sheet",
        hidden=True,
    )


def _sample_card(name: str) -> Any:
    sample = SAMPLES[name]
    hidden: dict[str, Any] = {"aria-hidden": "true"}
    return html.Button(
        [
            html.Strong(sample.title),
            html.Span(sample.layout),
            html.Code(_opening(name), **hidden),
        ],
        className="sample",
        **helped(f"Open {name}.csv and diagnose it"),
        **on_click(put(sample=name)),
    )


@cache
def _opening(name: str) -> str:
    return "\n".join(line[:60] for line in sample_bytes(f"{name}.csv").decode().splitlines()[:3])
