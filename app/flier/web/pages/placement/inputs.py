"""From the controls to the address, to the jobs, and to files."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from dash import Dash, Input, Output, State, no_update
from dash.exceptions import PreventUpdate

from flier.errors import FlierError, LimitError, OptionError
from flier.events import DEFAULT_KINDS, FIELD_KINDS
from flier.sensing.noise import parse_noise
from flier.study.placement import (
    FIELD_NOISE,
    USUAL_NOISE,
    Sites,
    fewest_observing,
    placement_rows,
    read_placements,
)
from flier.web.address import Edit, bind, by_model, in_place, put, query_value
from flier.web.jobs.launch import JobFunction
from flier.web.jobs.panel import JobPanel
from flier.web.messages import notify
from flier.web.pages.placement.comparison import compared, counts_to_draw
from flier.web.pages.placement.ids import PORTS, Id
from flier.web.pages.placement.pinned import bus_text, pin
from flier.web.pages.placement.situation import USUAL_COUNT, Survey, situation_of
from flier.web.pages.placement.view import MOST_TO_PLACE
from flier.web.pages.placement.work import CHECK, PLAN, SPREAD, draw_spreads, place_pmus, simulate
from flier.web.parts.controls import csv_download
from flier.web.uploads import upload_bytes

_SOLVER_SECONDS = 10
_QUERY = State(PORTS.query, "data")


def _edit() -> Output:
    return Output(PORTS.edit, "data", allow_duplicate=True)


def register_inputs(app: Dash) -> None:
    _bind_controls(app)
    _on_press(app, Id.PLACE, _start_placing, State(Id.COUNT, "value"))
    _on_press(app, Id.OBSERVE, _observe_all)
    _on_press(app, Id.SPREAD, _start_spreads)
    _on_press(app, Id.SIMULATE, _start_simulating)
    for panel, starter in ((PLAN, Id.PLACE), (SPREAD, Id.SPREAD), (CHECK, Id.SIMULATE)):
        panel.register(app)
        app.clientside_callback(
            "running => !!running", Output(starter, "disabled"), Input(panel.running, "data")
        )
    later: dict[str, Any] = {"prevent_initial_call": True}
    app.callback(_edit(), Input(PLAN.done, "data"), _QUERY, **later)(_use_plan)
    pinning = Input(Id.PIN, "n_clicks"), Input(Id.NAME, "n_submit"), State(Id.NAME, "value")
    app.callback(_edit(), Output(Id.NAME, "value"), *pinning, _QUERY, **later)(_pin)
    upload = Input(Id.IMPORT, "contents"), State(Id.IMPORT, "filename")
    app.callback(_edit(), Output(Id.IMPORT, "contents"), *upload, _QUERY, **later)(_import)
    export = Output(Id.DOWNLOAD, "data"), Input(Id.EXPORT, "n_clicks")
    app.callback(*export, _QUERY, **later)(_export)


def _bind_controls(app: Dash) -> None:
    paper, field = (parse_noise(noise).gaussian for noise in (USUAL_NOISE, FIELD_NOISE))
    bind(app, PORTS, Id.MODEL, "model", "paper", codec="placementModel")
    bind(app, PORTS, Id.NOISE, "noise", by_model(paper, field), codec="soleNoise")
    bind(app, PORTS, Id.KINDS, "kinds", by_model(DEFAULT_KINDS, FIELD_KINDS), codec="list")
    bind(app, PORTS, Id.COUNT, "count", USUAL_COUNT, codec="pmuCount", watch=PORTS.drawn)
    bind(app, PORTS, Id.FIXED, "fixed", [], codec="list")
    bind(app, PORTS, Id.EXCLUDE, "exclude", [], codec="list")
    bind(app, PORTS, Id.CLICK, "click", "pmu")
    bind(app, PORTS, Id.SHADE, "shade", "chance")
    app.clientside_callback(
        "value => flier.controls.readout(value, 'reading')",
        Output(Id.NOISE_READOUT, "children"),
        Input(Id.NOISE, "value"),
    )
    app.clientside_callback(
        "(_, text) => flier.controls.togglePmus(text)",
        [Output(Id.PMU_ENTRY, prop) for prop in ("value", "error")],
        Input(Id.PMU_ENTRY, "n_submit"),
        State(Id.PMU_ENTRY, "value"),
        prevent_initial_call=True,
    )


def _on_press(app: Dash, button_id: str, action: Callable[..., Edit], *states: State) -> None:
    @app.callback(_edit(), Input(button_id, "n_clicks"), _QUERY, *states, prevent_initial_call=True)
    def pressed(clicks: Any, query: Any, *values: Any) -> Edit:
        if not clicks:
            raise PreventUpdate
        return action(situation_of(query), *values)


def _start(panel: JobPanel, work: JobFunction, now: Survey, **arguments: Any) -> Edit:
    return panel.start(work, question=now.question.to_json(), **arguments) + now.question.spelt_out


def _start_placing(now: Survey, count: Any) -> Edit:
    if type(count) is not int or count > MOST_TO_PLACE:
        raise OptionError(f"Give the number of PMUs to place, from 1 to {MOST_TO_PLACE}.")
    Sites.of(now.question.grid, now.fixed, now.exclude).check_count(count)
    limits = {"fixed": list(now.fixed), "exclude": list(now.exclude)}
    return _start(PLAN, place_pmus, now, count=count, **limits) + put(waiting="plan")


def _use_plan(key: Any, query: Any) -> Edit:
    """Once only: after a reload, the PMUs that the user has moved since stay where they are."""
    if not key or key != query_value(query, "plan") or not query_value(query, "waiting"):
        raise PreventUpdate
    if (plan := PLAN.job(key).result) is None:
        raise PreventUpdate
    now, pmus = situation_of(query), tuple(sorted(plan["order"]))
    # In place, so that Back leads to the page before the job, not to one that waits for it.
    edit = put(pmus=bus_text(pmus), waiting=None) + in_place()
    is_new = now.pmus and now.pmus not in (pmus, *now.pinned.values())
    before = {"Before": now.pmus} if is_new else {}
    for more in (before | {f"Best {len(pmus)}": pmus}, before):
        with suppress(LimitError):
            return edit + pin(now.pinned, more)
    notify("There was no room to pin the PMUs that you had. Back brings them back.")
    return edit


def _observe_all(now: Survey) -> Edit:
    grid = now.question.grid
    cover = fewest_observing(grid, now.fixed, now.exclude, most_seconds=_SOLVER_SECONDS)
    if not cover.proven:
        notify(
            f"These {len(cover.pmus):,} PMUs observe every bus, but fewer might.", "Time ran out"
        )
    return pin(now.pinned, {"Observable": cover.pmus})


def _placements(now: Survey) -> dict[str, tuple[int, ...]]:
    placements = {name: pmus for name, pmus in compared(now).items() if pmus}
    if not placements:
        raise OptionError("There is no PMU yet. Click a bus on the map to place one.")
    return placements


def _start_spreads(now: Survey) -> Edit:
    return _start(SPREAD, draw_spreads, now, counts=counts_to_draw(now))


def _start_simulating(now: Survey) -> Edit:
    placements = [list(pmus) for pmus in _placements(now).values()]
    return _start(CHECK, simulate, now, placements=placements)


def _pin(clicks: Any, entered: Any, name: Any, query: Any) -> tuple[Edit, str]:
    if not clicks and not entered:
        raise PreventUpdate
    now = situation_of(query)
    if not now.pmus:
        raise OptionError("There is no PMU to pin. Click a bus on the map to place one.")
    return pin(now.pinned, {str(name or ""): now.pmus}), ""


def _import(contents: Any, filename: Any, query: Any) -> tuple[Any, None]:
    """The upload is emptied, so that the same file can be sent again."""
    if contents is None:
        return no_update, None
    try:
        now, name = situation_of(query), PurePath(str(filename)).stem
        read = read_placements(now.question.grid, upload_bytes(contents), name)
        return pin(now.pinned, read), None
    except FlierError as error:
        notify(str(error), f"{filename} was not imported", "error")
        return no_update, None


def _export(clicks: Any, query: Any) -> dict[str, str]:
    if not clicks:
        raise PreventUpdate
    rows = placement_rows(_placements(situation_of(query)))
    return csv_download(rows, "flier-placements.csv")
