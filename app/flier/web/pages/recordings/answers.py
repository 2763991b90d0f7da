"""From the address to the screen that shows, the map, the panels and the downloads."""

from typing import Any

from dash import Dash, Input, Output, State, ctx, html
from dash.exceptions import PreventUpdate

from flier.errors import OptionError
from flier.events import Event
from flier.grid.network import Grid
from flier.sensing.recordings import Recording, Windows, readings_csv
from flier.web.address import query_value, toggle
from flier.web.effects import Effects, effects_of
from flier.web.map.layers import layer_in, offering_layers, with_layer
from flier.web.map.paint import PMU_KEYS, Paint
from flier.web.map.scores import left_out_pins, with_scores
from flier.web.messages import problem
from flier.web.pages.recordings.ids import PORTS, Id
from flier.web.pages.recordings.review import review_head, table_csv, table_rows
from flier.web.pages.recordings.situation import Examination, situation_of
from flier.web.parts.consequences import (
    consequences,
    consequences_outputs,
    consequences_state,
    register_next_worst,
)
from flier.web.parts.controls import csv_download, icon, text_download
from flier.web.parts.export import register_export
from flier.web.parts.figures import empty_figure
from flier.web.parts.plots import filter_plot, pick_on_click, shift_plot
from flier.web.parts.results import pick, picked_in, ranking_rows, results_panel

WHILE_BUSY = [(Output(Id.BUSY, "hidden"), False, True)]


def paint_for(now: Examination, query: object) -> Paint:
    picked = picked_in(now.diagnosis, query) if now.diagnosis else None
    pmus = now.readings.pmus if now.readings else ()
    paint = Paint(
        now.case,
        now.given,
        pmus=pmus,
        observed=now.readings.buses if now.readings else (),
        pins=left_out_pins(now.without),
        legend=[key for key in PMU_KEYS if pmus or key.glyph != "pmu"],
        reveal=picked.event.buses[0] if picked and picked.event.buses else None,
        branch_click=pick("{event}"),
        bus_right_click=toggle("without", "{bus}"),
    )
    if now.diagnosis is None:
        return paint
    paint = offering_layers(paint)
    if (layer := layer_in(query)) != "events" and (effects := _effects(query)):
        return with_layer(paint, layer, effects)
    return with_scores(paint, now.diagnosis, truth=now.truth, picked=picked)


def _effects(query: object) -> Effects | None:
    now = situation_of(query)
    if now.diagnosis is None:
        return None
    grid, picked = now.diagnosis.catalogue.grid, picked_in(now.diagnosis, query)
    return effects_of(grid, now.diagnosis, now.truth, picked)


def _obstacle(now: Examination) -> Any:
    return now.obstacle.view("Everything else stays as it is") if now.obstacle else None


def _file_card(recording: Recording) -> list[Any]:
    frames, end_s = len(recording.times_s), recording.times_s[-1]
    extent = "Before and after" if recording.is_snapshot else f"{frames:,} frames in {end_s:.1f} s"
    words = [html.Strong(recording.filename), html.Span(extent, className="note")]
    return [icon("activity"), html.Div(words)]


def _notes(recording: Recording, windows: Windows | None) -> tuple[list[Any], list[Any]]:
    """Those about the channels, and those about the windows."""
    notes = recording.notes_for(windows) if windows else recording.file_notes
    timing = recording.timing_notes(windows) if windows else []
    return (
        [html.Li(note) for note in notes if note not in (*timing, *recording.doubts)],
        [html.Li(note) for note in (*timing, "Drag the shades on the plots to adjust.")],
    )


def _network_line(now: Examination) -> str:
    name = now.grid.name if now.grid else "the network chosen above"
    return f"Your file will be read on {name}. To use your own network, drop its file too."


def _to_export(query: object) -> tuple[Grid | None, Event | None]:
    """The candidate selected, or else the best, unless the verdict names no event."""
    now = situation_of(query)
    if now.diagnosis is None:
        return now.grid, None
    named = now.diagnosis.verdict not in ("no-change", "unexplained")
    chosen = picked_in(now.diagnosis, query) or (now.diagnosis.ranking[0] if named else None)
    return now.grid, chosen.event if chosen else None


def register_answers(app: Dash) -> None:
    register_export(app, PORTS, _to_export)
    pick_on_click(app, Id.FILTER_PLOT)
    register_next_worst(app, PORTS, _effects)

    @app.callback(
        output={
            "paint": Output(PORTS.paint, "data"),
            "hidden": [
                Output(part, "hidden")
                for part in (Id.BODY, Id.WELCOME, Id.REVIEW, Id.TRACES, Id.WINDOWS)
            ],
            "problem": Output(Id.WELCOME_PROBLEM, "children"),
            "network": Output(Id.WELCOME_NETWORK, "children"),
            "head": Output(Id.REVIEW_HEAD, "children"),
            "rows": Output(Id.ROWS, "data"),
        },
        inputs={"query": Input(PORTS.query, "data")},
        running=WHILE_BUSY,
    )
    def show_screen(query: Any) -> dict[str, Any]:
        now = situation_of(query)
        asked = not now.recording or query_value(query, "view") == "channels"
        welcome, table = not now.inspection, now.inspection if asked else None
        untimed = bool(now.recording and now.recording.is_snapshot)
        return {
            "paint": paint_for(now, query).to_json() | {"query": query},
            "hidden": [not asked, not welcome, not table, untimed, untimed],
            "problem": _obstacle(now) if welcome else None,
            "network": _network_line(now),
            "head": review_head(table, now.grid.name) if table and now.grid else None,
            "rows": table_rows(table) if table else None,
        }

    @app.callback(
        *consequences_outputs(PORTS),
        Output(Id.FILE, "children"),
        Output(Id.CHANNELS, "children"),
        Output(Id.NOTES, "children"),
        Output(Id.TIMING, "children"),
        Output(Id.RESULTS, "children"),
        Output(Id.SHIFT_PLOT, "figure"),
        Output(Id.FILTER_PLOT, "figure"),
        Input(PORTS.drawn, "data"),
        consequences_state(PORTS),
        prevent_initial_call=True,
    )
    def show_panels(query: Any, asked: Any) -> tuple[Any, ...]:
        if query is None:
            raise PreventUpdate
        now, blank = situation_of(query), empty_figure("", "")
        recording, diagnosis = now.recording, now.diagnosis
        effects = consequences(_effects(query), query, asked)
        if recording is None:
            return *effects, None, None, None, None, None, blank, blank
        used = sum(channel.quantity != "ignore" for channel in recording.channels)
        about = (
            *effects,
            _file_card(recording),
            f"{used:,} of {len(recording.channels):,} used",
            *_notes(recording, now.windows if now.readings else None),
        )
        if diagnosis is None:
            return *about, _obstacle(now), blank, blank
        picked = picked_in(diagnosis, query)
        doubts = [problem(doubt, title="Is this the right network?") for doubt in recording.doubts]
        results = results_panel(diagnosis, truth=now.truth, picked=picked, without=now.without)
        return (
            *about,
            [*doubts, results],
            shift_plot(diagnosis, picked=picked),
            filter_plot(diagnosis, truth=now.truth, picked=picked),
        )

    @app.callback(
        Output(Id.DOWNLOAD, "data"),
        [Input(save, "n_clicks") for save in (Id.SAVE_RANKING, Id.SAVE_READINGS, Id.SAVE_CHANNELS)],
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def download(ranking: Any, readings: Any, channels: Any, query: Any) -> dict[str, str]:
        if not (ranking or readings or channels):
            raise PreventUpdate
        now = situation_of(query)
        if ctx.triggered_id == Id.SAVE_CHANNELS and now.inspection:
            return text_download(table_csv(now.inspection), "flier-channels.csv")
        if not (now.diagnosis and now.readings and now.grid):
            raise OptionError("There is no result to download.")
        if ctx.triggered_id == Id.SAVE_RANKING:
            return csv_download(ranking_rows(now.diagnosis), "flier-ranking.csv")
        return text_download(readings_csv(now.readings, now.grid), "flier-readings.csv")
