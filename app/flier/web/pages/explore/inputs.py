"""From the controls to the address."""

from typing import Any

from dash import Dash, Input, Output, State
from dash.exceptions import PreventUpdate

from flier.detect.losses import DEFAULT_HUBER_DELTA
from flier.events import DEFAULT_KINDS, FIELD_KINDS, NO_CHANGE, parse_event
from flier.study.scenario import Scenario
from flier.web.address import Edit, bind, by_model, put
from flier.web.edits import FIRST_STEP_MW, trigger_event
from flier.web.header import SHOWN_CASE
from flier.web.pages.explore.event_choice import ANY_KIND, event_options, surprise
from flier.web.pages.explore.ids import PORTS, Id, noise_id
from flier.web.pages.explore.noise_panel import NOISES
from flier.web.situation import situation_of


def _bind(app: Dash, control: str, key: str, default: Any, **options: Any) -> None:
    bind(app, PORTS, control, key, default, watch=Id.SETTINGS, **options)


def register_inputs(app: Dash) -> None:
    # This store changes only with its part of the address, which saves needless updates.
    app.clientside_callback(
        "(query, before) => flier.explore.changedSettings(query, before)",
        Output(Id.SETTINGS, "data"),
        Input(PORTS.query, "data"),
        State(Id.SETTINGS, "data"),
    )
    _bind_noise(app)
    _bind_detector(app)
    _register_events(app)
    _bind(app, Id.CLICK, "click", "pmu")
    for box, action in ((Id.PMU_ENTRY, "togglePmus"), (Id.FIND, "findBus")):
        app.clientside_callback(
            f"(_, text) => flier.controls.{action}(text)",
            Output(box, "value"),
            Output(box, "error"),
            Input(box, "n_submit"),
            State(box, "value"),
            prevent_initial_call=True,
        )
        # A bus that one network refused says nothing about the next.
        app.clientside_callback(
            "() => ['', false]",
            Output(box, "value", allow_duplicate=True),
            Output(box, "error", allow_duplicate=True),
            Input(SHOWN_CASE, "data"),
            prevent_initial_call=True,
        )


def _bind_noise(app: Dash) -> None:
    for noise in NOISES:
        _bind(app, noise_id(noise.name), noise.name, 0, codec="noise")
    _bind(app, Id.BAD_ANGLE, "noise", 0, codec="badAngle")
    _bind(app, Id.BAD_BUS, "noise", "none", codec="badBus", changing_data=True)
    units = {noise_id(noise.name): noise.unit for noise in NOISES} | {Id.BAD_ANGLE: "degrees"}
    for slider, unit in units.items():
        app.clientside_callback(
            f"value => flier.controls.readout(value, '{unit}')",
            Output(f"{slider}-readout", "children"),
            Input(slider, "value"),
        )


def _bind_detector(app: Dash) -> None:
    usual = Scenario()
    _bind(app, Id.MODEL, "model", usual.model)
    _bind(app, Id.METHOD, "method", usual.method)
    _bind(app, Id.LOSS, "loss", usual.loss, codec="lossName")
    _bind(app, Id.DELTA, "loss", round(DEFAULT_HUBER_DELTA, 7), codec="huberDelta")
    _bind(app, Id.FILTER, "filter", usual.filter, prop="checked", codec="flag")
    _bind(app, Id.KEEP, "keep", usual.keep, codec="number")
    _bind(app, Id.SLACK, "slack", usual.slack, codec="number")
    _bind(app, Id.REFERENCE, "reference", by_model("slack", "free"))
    _bind(app, Id.KINDS, "kinds", by_model(DEFAULT_KINDS, FIELD_KINDS), codec="list")


def _register_events(app: Dash) -> None:
    _bind(app, Id.STEP, "event", FIRST_STEP_MW, codec="stepSize")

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
