"""From the controls to the address."""

from typing import Any

from dash import Dash, Input, Output, State
from dash.exceptions import PreventUpdate

from flier.detect.losses import DEFAULT_HUBER_DELTA
from flier.events import NO_CHANGE, parse_event
from flier.study.scenario import Scenario
from flier.web.address import Edit, bind, put
from flier.web.pages.explore.edits import FIRST_STEP_MW, trigger_event
from flier.web.pages.explore.event_choice import ANY_KIND, event_options, surprise
from flier.web.pages.explore.ids import PORTS, Id, noise_id
from flier.web.pages.explore.situation import situation_of
from flier.web.pages.explore.view import NOISES


def register_inputs(app: Dash) -> None:
    _bind_noise(app)
    _bind_detector(app)
    _register_events(app)
    bind(app, PORTS, Id.CLICK, "click", "pmu")
    for box, action in ((Id.PMU_ENTRY, "togglePmus"), (Id.FIND, "findBus")):
        app.clientside_callback(
            f"(_, text) => flier.explore.{action}(text)",
            Output(box, "value"),
            Output(box, "error"),
            Input(box, "n_submit"),
            State(box, "value"),
            prevent_initial_call=True,
        )


def _bind_noise(app: Dash) -> None:
    for noise in NOISES:
        bind(app, PORTS, noise_id(noise.name), noise.name, 0, codec="noise")
    bind(app, PORTS, Id.BAD_ANGLE, "noise", 0, codec="badAngle")
    bind(app, PORTS, Id.BAD_BUS, "noise", "none", codec="badBus", changing_data=True)
    units = {noise_id(noise.name): noise.unit for noise in NOISES} | {Id.BAD_ANGLE: "degrees"}
    for slider, unit in units.items():
        app.clientside_callback(
            f"value => flier.explore.readout(value, '{unit}')",
            Output(f"{slider}-readout", "children"),
            Input(slider, "value"),
        )


def _bind_detector(app: Dash) -> None:
    usual = Scenario()
    bind(app, PORTS, Id.METHOD, "method", usual.method)
    bind(app, PORTS, Id.LOSS, "loss", usual.loss, codec="lossName")
    bind(app, PORTS, Id.DELTA, "loss", round(DEFAULT_HUBER_DELTA, 7), codec="huberDelta")
    bind(app, PORTS, Id.FILTER, "filter", usual.filter, prop="checked", codec="flag")
    bind(app, PORTS, Id.KEEP, "keep", usual.keep, codec="number")
    bind(app, PORTS, Id.SLACK, "slack", usual.slack, codec="number")
    bind(app, PORTS, Id.REFERENCE, "reference", "slack")
    bind(app, PORTS, Id.KINDS, "kinds", usual.kinds, codec="list")


def _register_events(app: Dash) -> None:
    bind(app, PORTS, Id.STEP, "event", FIRST_STEP_MW, codec="stepSize")

    @app.callback(
        Output(Id.EVENTS, "data"),
        Output(Id.EVENTS, "nothingFoundMessage"),
        Input(Id.LIST_WANTED, "data"),
        State(Id.KIND, "value"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def list_events(wanted: Any, kind: Any, query: Any) -> tuple[Any, str]:
        if not wanted:
            raise PreventUpdate
        grid = situation_of(query).grid
        return event_options(grid, str(kind)) if grid else [], "No such event in this network"

    @app.callback(
        Output(PORTS.edit, "data"),
        Output(Id.EVENTS, "value"),
        Output(Id.EVENTS, "searchValue"),
        Input(Id.EVENTS, "value"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def choose_event(event_id: Any, query: Any) -> tuple[Any, Any, Any]:
        now = situation_of(query) if event_id else None
        if not now or not now.grid:
            raise PreventUpdate
        event = parse_event(now.grid, str(event_id))
        return trigger_event(event, now.scenario.kinds) + put(bus=None), None, ""

    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Input(Id.SURPRISE, "n_clicks"),
        State(Id.KIND, "value"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def choose_at_random(clicks: Any, kind: Any, query: Any) -> Edit:
        now = situation_of(query) if clicks else None
        if not now or not now.grid:
            raise PreventUpdate
        kinds = now.scenario.kinds
        event = surprise(
            now.grid, kinds if kind == ANY_KIND else [str(kind)], now.event or NO_CHANGE
        )
        return trigger_event(event, kinds) + put(bus=None)
