"""From the address to the map, and once that is drawn, to the panels, plots and downloads."""

from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, State, ctx, no_update
from dash.exceptions import PreventUpdate

from flier.errors import OptionError
from flier.events import Event, Merge
from flier.grid.network import Grid
from flier.sensing.recordings import readings_csv
from flier.web.address import in_place, put, query_value, to_query, toggle
from flier.web.edits import consider, trigger
from flier.web.effects import Effects, effects_of
from flier.web.map.layers import layer_in, offering_layers, with_layer
from flier.web.map.paint import Paint
from flier.web.map.scores import branches_of, event_pins, left_out_pins, with_scores
from flier.web.pages.explore.ids import PORTS, Id
from flier.web.pages.explore.scenario_panels import bad_bus_options, event_card
from flier.web.pages.explore.substation import substation_card
from flier.web.parts.consequences import (
    consequences,
    consequences_outputs,
    consequences_state,
    register_next_worst,
)
from flier.web.parts.controls import button, csv_download, text_download
from flier.web.parts.export import register_export
from flier.web.parts.figures import empty_figure
from flier.web.parts.plots import FILTER_TITLE, SHIFT_TITLE, filter_plot, pick_on_click, shift_plot
from flier.web.parts.pmus import coverage, pmu_chips, preset_buttons
from flier.web.parts.results import pick, ranking_rows, results_panel
from flier.web.situation import Situation, situation_of


def paint_for(query: object) -> Paint:
    now = situation_of(query)
    bus, picked = now.chosen_bus(query), now.picked(query)
    show_bus = put(bus="{bus}") + in_place()
    paint = Paint(
        now.case,
        now.given,
        pmus=now.pmus,
        observed=now.sensors.numbers if now.sensors is not None else (),
        selected_buses=[] if bus is None else [bus],
        reveal=picked.event.buses[0] if bus is None and picked and picked.event.buses else bus,
        pins=left_out_pins(now.without),
        bus_click=show_bus if query_value(query, "click") == "bus" else toggle("pmus", "{bus}"),
        bus_right_click=show_bus,
        branch_click=trigger("{event}") + put(bus=None),
        branch_right_click=pick("{event}"),
        model=now.model,
    )
    paint = offering_layers(paint) if now.grid else paint
    if (layer := layer_in(query)) != "events" and (effects := _effects(now, query)):
        return with_layer(paint, layer, effects)
    if now.run:
        paint = replace(paint, dark=now.run.dark)
        return with_scores(paint, now.run.diagnosis, truth=now.event, picked=picked)
    if now.event:
        text = "True event" if now.solved else "Not simulated"
        pins = event_pins(now.event, text, "truth" if now.solved else "suspect")
        return replace(paint, pins=pins, opened=branches_of(now.event), focus=now.event.buses)
    return paint


def _effects(now: Situation, query: object) -> Effects | None:
    diagnosis = now.run.diagnosis if now.run else None
    return effects_of(now.grid, diagnosis, now.event, now.picked(query)) if now.grid else None


def _consequences(query: object) -> Effects | None:
    """Where the event could not be simulated, the obstacle says why."""
    now = situation_of(query)
    return _effects(now, query) if now.solved else None


def _results(now: Situation, query: object) -> Any:
    if now.obstacle:
        stop = now.obstacle
        return stop.view("The rest of your scenario stays as it is")
    assert now.run
    event, kinds = now.run.event, now.scenario.kinds
    offer = None
    if lacking := [part.kind for part in event.parts if part.buses and part.kind not in kinds]:
        text = "FLiER can only name the kinds of event that it considers"
        offer = button("Consider this kind of event too", text, consider(lacking[0], kinds))
    return results_panel(
        now.run.diagnosis, truth=event, picked=now.picked(query), without=now.without, extra=offer
    )


def _is_drawn(event: Event) -> bool:
    return event.kind == "split" or (isinstance(event, Merge) and event.switch is not None)


def _substation(now: Situation, query: object) -> Any:
    """The bus asked for, or else that of the split which is selected, true or best."""
    picked = now.picked(query)
    best = now.run.diagnosis.ranking[0].event if now.run else None
    quiet = now.run is not None and now.run.diagnosis.verdict == "no-change"
    events = [picked.event] if picked else [now.event, None if quiet else best]
    splits = [part for each in events if each for part in each.parts if _is_drawn(part)]
    bus = now.chosen_bus(query)
    if bus is None and splits:
        bus = splits[0].buses[0]
    if bus is None or now.grid is None:
        return None
    shown = next((split for split in splits if bus in split.buses), None)
    closable = now.chosen_bus(query) is not None
    return substation_card(now.grid, bus, shown, now.pmus, now.scenario.kinds, closable)


def _class_link(now: Situation) -> str:
    if not now.run:
        return "/classes"
    scenario = now.scenario
    shared = {"case": scenario.case, "pmus": scenario.pmus, "given": list(scenario.given)}
    return "/classes" + to_query(**shared, scenario=f"/?{scenario.to_query()}")


def _to_export(query: object) -> tuple[Grid | None, Event | None]:
    now = situation_of(query)
    picked = now.picked(query)
    return now.grid, picked.event if picked else now.event


def _placement(now: Situation, shown: object) -> list[Any]:
    """A hundred PMUs are slow to list, so nothing is sent while they stay as `shown`."""
    key = [now.case, *now.given, now.model, *now.pmus, now.sensors is not None]
    if key == shown:
        return [no_update] * 5
    return [
        key,
        coverage(now.sensors) if now.sensors is not None else "",
        pmu_chips(now.pmus),
        preset_buttons(now.grid, now.pmus) if now.grid else [],
        bad_bus_options(now.sensors),
    ]


def _plots(now: Situation, query: object) -> list[Any]:
    if not now.run:
        return [empty_figure(title, "Nothing to show yet") for title in (FILTER_TITLE, SHIFT_TITLE)]
    diagnosis, picked = now.run.diagnosis, now.picked(query)
    return [
        filter_plot(diagnosis, truth=now.event, picked=picked),
        shift_plot(diagnosis, picked=picked),
    ]


def register_answers(app: Dash) -> None:
    register_export(app, PORTS, _to_export)
    pick_on_click(app, Id.FILTER_PLOT)
    register_next_worst(app, PORTS, _consequences)

    # One request takes the paint's connection, and so reaches the worker that has the diagnosis.
    @app.callback(
        *(Output(each, "children") for each in (Id.RESULTS, Id.SUBSTATION, Id.EVENT)),
        Output(Id.CLASS_LINK, "href"),
        *consequences_outputs(PORTS),
        *(Output(each, "figure") for each in (Id.FILTER_PLOT, Id.SHIFT_PLOT)),
        Output(Id.PLACEMENT, "data"),
        *(Output(each, "children") for each in (Id.COVERAGE, Id.PMUS, Id.PRESETS)),
        Output(Id.BAD_BUS, "data"),
        Input(PORTS.drawn, "data"),
        State(Id.PLACEMENT, "data"),
        consequences_state(PORTS),
        prevent_initial_call=True,
    )
    def show_panels(query: Any, placement: Any, asked: Any) -> list[Any]:
        if query is None:  # Dash also calls back when the page mounts
            raise PreventUpdate
        now = situation_of(query)
        return [
            _results(now, query),
            _substation(now, query),
            event_card(now, awaiting=bool(query_value(query, "also"))),
            _class_link(now),
            *consequences(_consequences(query), query, asked),
            *_plots(now, query),
            *_placement(now, placement),
        ]

    @app.callback(
        Output(Id.DOWNLOAD, "data"),
        Input(Id.SAVE_RANKING, "n_clicks"),
        Input(Id.SAVE_READINGS, "n_clicks"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def download(ranking: Any, readings: Any, query: Any) -> dict[str, str]:
        if not ranking and not readings:
            raise PreventUpdate
        run = situation_of(query).run
        if run is None:
            raise OptionError("There is no result to download.")
        if ctx.triggered_id == Id.SAVE_RANKING:
            return csv_download(ranking_rows(run.diagnosis), "flier-ranking.csv")
        return text_download(readings_csv(run.readings, run.grid), "flier-readings.csv")
