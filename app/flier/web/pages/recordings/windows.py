"""Moving the windows: by dragging their shades on a plot, or by typing their edges."""

import uuid
from typing import Any

from dash import Dash, Input, Output, State, ctx, no_update
from dash.exceptions import PreventUpdate

from flier.errors import FlierError
from flier.sensing.recordings import Recording, Windows
from flier.web.address import Edit, put
from flier.web.messages import notify
from flier.web.pages.recordings.ids import EDGE_IDS, PORTS, Id
from flier.web.pages.recordings.situation import situation_of
from flier.web.pages.recordings.trace_plots import flow_plot, trace_plots
from flier.web.parts.figures import empty_figure

_DECIMALS = 3
_SHADE_EDGES = [f"shapes[{shade}].{edge}" for shade in (0, 1) for edge in ("x0", "x1")]


def edges_of(windows: Windows) -> list[float]:
    return [round(edge, _DECIMALS) for edge in (*windows.before, *windows.after)]


def moved(recording: Recording, windows: Windows, wanted: list[Any]) -> Edit:
    """The edit for four edges. Each goes to its nearest frame, or stays if it is not a number."""
    old, times_s = edges_of(windows), recording.times_s
    new = [
        float(times_s[abs(times_s - edge).argmin()]) if _is_number(edge) else kept
        for edge, kept in zip(wanted, old, strict=True)
    ]
    a, b, c, d = new = [round(edge, _DECIMALS) for edge in new]
    if new == old:
        return ()
    recording.readings(Windows((a, b), (c, d)))  # refuses windows that cannot be used
    return put(before=f"{a:.12g},{b:.12g}", after=f"{c:.12g},{d:.12g}")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and -1e15 < value < 1e15


def register_windows(app: Dash) -> None:
    @app.callback(
        Output(Id.ANGLE_PLOT, "figure"),
        Output(Id.MAGNITUDE_PLOT, "figure"),
        Output(Id.FLOW_PLOT, "figure"),
        Output(Id.FLOWS, "hidden"),
        *(Output(edge, "value") for edge in EDGE_IDS),
        Input(PORTS.drawn, "data"),
        Input(Id.REDRAW, "data"),
        prevent_initial_call=True,
    )
    def show_traces(query: Any, _: Any) -> tuple[Any, ...]:
        if query is None:
            raise PreventUpdate
        now, blank = situation_of(query), empty_figure("", "")
        if not now.recording or not now.windows or now.recording.is_snapshot:
            return blank, blank, blank, True, *[None] * len(EDGE_IDS)
        flows = flow_plot(now.recording, now.windows)
        voltages = trace_plots(now.recording, now.windows)
        return *voltages, flows or blank, flows is None, *edges_of(now.windows)

    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Output(Id.REDRAW, "data"),
        Input(Id.ANGLE_PLOT, "relayoutData"),
        Input(Id.MAGNITUDE_PLOT, "relayoutData"),
        Input(Id.FLOW_PLOT, "relayoutData"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def drag(on_angles: Any, on_magnitudes: Any, on_flows: Any, query: Any) -> tuple[Any, Any]:
        change = {Id.ANGLE_PLOT: on_angles, Id.FLOW_PLOT: on_flows}.get(
            ctx.triggered_id, on_magnitudes
        )
        if not isinstance(change, dict) or change.keys().isdisjoint(_SHADE_EDGES):
            raise PreventUpdate
        return _answer(query, [change.get(key) for key in _SHADE_EDGES])

    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Output(Id.REDRAW, "data", allow_duplicate=True),
        [Input(edge, action) for edge in EDGE_IDS for action in ("n_submit", "n_blur")],
        [State(edge, "value") for edge in EDGE_IDS],
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def type_edges(*values: Any) -> tuple[Any, Any]:
        *typed, query = values[2 * len(EDGE_IDS) :]
        windows = situation_of(query).windows
        if not windows or not any(values[: 2 * len(EDGE_IDS)]) or typed == edges_of(windows):
            raise PreventUpdate
        return _answer(query, typed)


def _answer(query: object, wanted: list[Any]) -> tuple[Any, Any]:
    now = situation_of(query)
    try:
        if now.recording and now.windows and (edit := moved(now.recording, now.windows, wanted)):
            return edit, no_update
    except FlierError as error:
        notify(str(error), "The windows stay as they were")
    return no_update, uuid.uuid4().hex
