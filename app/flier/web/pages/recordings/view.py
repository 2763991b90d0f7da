"""The page's panels as they mount. Callbacks fill in what depends on the recording."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from flier.events import KINDS
from flier.web.address import put
from flier.web.page import Panels
from flier.web.pages.recordings.ids import CLOSE, EDGE_IDS, PORTS, WINDOW_NAMES, Id
from flier.web.pages.recordings.review import review_panel
from flier.web.pages.recordings.situation import METHODS
from flier.web.pages.recordings.welcome import welcome_panel
from flier.web.parts.consequences import consequences_panel
from flier.web.parts.controls import button, choice, field, icon_button, section
from flier.web.parts.export import export_button
from flier.web.parts.figures import graph
from flier.web.store import limits
from flier.web.store.limits import BYTES_PER_MB


def panels() -> Panels:
    busy = html.Div("Reading…", id=Id.BUSY, role="status", hidden=True)
    steps = [_file(), _channels(), _windows(), _detector()]
    limit: dict[str, Any] = {"data-most-bytes": limits().upload_mb * BYTES_PER_MB}
    traces = [_trace_graph(Id.ANGLE_PLOT, "angles"), _trace_graph(Id.MAGNITUDE_PLOT, "magnitudes")]
    traces.insert(0, html.Div(_trace_graph(Id.FLOW_PLOT, "flows"), id=Id.FLOWS, hidden=True))
    return Panels(
        left=html.Div(
            [*steps, busy, dcc.Store(Id.REDRAW), dcc.Download(Id.DOWNLOAD)], className="recordings"
        ),
        right=_answer(),
        bottom=html.Div(traces, id=Id.TRACES, className="plot-pair"),
        body=html.Div([welcome_panel(), review_panel()], id=Id.BODY, **limit),
    )


def _trace_graph(graph_id: str, name: str) -> Any:
    plot = graph(graph_id, f"flier-{name}")
    plot.config = plot.config | {"edits": {"shapePosition": True}}
    return plot


def _file() -> Any:
    another = button("Open another", "Choose another recording, or drop it here", symbol="upload")
    return section(
        "Recording",
        html.Div(id=Id.FILE),
        dcc.Upload(another, id=Id.DROP_ANOTHER, multiple=True, className_active="dropping"),
        step=1,
        aside=icon_button("x", "Close this recording", CLOSE),
    )


def _channels() -> Any:
    text = "See the bus, quantity and unit inferred for each channel, and change them"
    return section(
        "Channels",
        html.Ul(id=Id.NOTES, className="notes"),
        button("Review and correct", text, put(view="channels"), symbol="list-filter"),
        step=2,
        aside=html.Span(id=Id.CHANNELS, className="note"),
    )


def _windows() -> Any:
    entries = [
        dmc.NumberInput(
            id=edge,
            suffix=" s",
            hideControls=True,
            size="xs",
            **{"aria-label": f"{edge.partition('-')[2].replace('-', ' window, ')}, in seconds"},
        )
        for edge in EDGE_IDS
    ]
    rows = [
        field(
            name.capitalize(),
            html.Div([start, "to", end], className=f"window {name}"),
            f"The steady stretch {name} the event. Type its edges, or drag its shade.",
        )
        for name, start, end in zip(WINDOW_NAMES, entries[::2], entries[1::2], strict=True)
    ]
    hint = html.Ul(id=Id.TIMING, className="notes")
    reset = icon_button("rotate-ccw", "Choose the windows for me", put(before=None, after=None))
    return html.Div(section("Windows", *rows, hint, step=3, aside=reset), id=Id.WINDOWS)


def _detector() -> Any:
    method_help = (
        "Refined: FLiER's shortlist, ranked by full AC power flow.\n"
        "Paper: FLiER's linear fingerprints alone.\n"
        "DC: the older baseline, from angles only."
    )
    losses = choice(Id.LOSS, {"l2": "Least squares", "huber": "Huber"})
    boxes = [dmc.Checkbox(value=kind, label=title, size="xs") for kind, title in KINDS.items()]
    kinds = dmc.CheckboxGroup(dmc.Stack(boxes, gap=5), id=Id.KINDS, value=[])
    return section(
        "Detector",
        field("Method", choice(Id.METHOD, METHODS), method_help),
        field("Loss", losses, "Least squares trusts every reading; Huber forgives a few."),
        html.Details(
            [html.Summary("Candidates"), field("Kinds", kinds, "The events that FLiER considers")]
        ),
        step=4,
    )


def _answer() -> Any:
    readings_help = "Download the averaged readings before and after, as a snapshot file"
    downloads = [
        button("Ranking", "Download the ranking as CSV", symbol="download", id=Id.SAVE_RANKING),
        button("Readings", readings_help, symbol="download", id=Id.SAVE_READINGS),
        export_button(PORTS),
    ]
    evidence = [
        html.Div(downloads, className="button-row"),
        html.Div(graph(Id.SHIFT_PLOT, "flier-shift"), className="plot"),
        html.Div(graph(Id.FILTER_PLOT, "flier-filter"), className="plot"),
    ]
    return html.Div(
        [
            html.Div(id=Id.RESULTS),
            consequences_panel(PORTS),
            html.Div(evidence, className="evidence"),
        ],
        className="recordings-answer",
    )
