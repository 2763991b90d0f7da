"""Training's callbacks: one draws the address, and the others enter or play a set."""

from typing import Any

from dash import Dash, Input, Output, State, no_update
from flask import request

from flier.errors import FlierError
from flier.teach.drills.levels import find_level
from flier.teach.drills.setting import check_round_count
from flier.web.address import Edit, bind, go, in_place, put, query_value
from flier.web.class_shifts import desk_link, take_a_desk
from flier.web.messages import problem
from flier.web.networks import network_in
from flier.web.pages.training.ids import PORTS, Id
from flier.web.pages.training.lobby import ROUND_COUNTS, uses_own_pmus
from flier.web.pages.training.routes import serve_room
from flier.web.pages.training.routing import MOST_RECENT, recent_tokens, screen_for
from flier.web.pages.training.sets import play, progress_of, start_practice
from flier.web.parts.drills import pass_on_actions
from flier.web.store.attempts import start_attempt
from flier.web.store.rooms import exercise_for_code

_NO_CHOICE = put(pick=None, bus=None, review=None)


def register(app: Dash) -> None:
    serve_room(app.server)
    app.clientside_callback("shown => flier.room.follow(shown)", Input(Id.FOLLOWS, "data"))
    bind(app, PORTS, Id.SHOW, "show", "angle")
    app.clientside_callback(
        "(presses, text) => flier.controls.findBus(text)",
        Output(Id.FIND, "value"),
        Output(Id.FIND, "error"),
        Input(Id.FIND, "n_submit"),
        State(Id.FIND, "value"),
        prevent_initial_call=True,
    )
    app.clientside_callback("() => flier.training.redrawn()", Input(Id.ANSWER, "children"))
    pass_on_actions(app, PORTS, Id.ACTION)

    @app.callback(
        Output(PORTS.paint, "data"),
        Output(Id.BODY, "children"),
        Output(Id.BODY, "hidden"),
        Output(Id.EVIDENCE, "children"),
        Output(Id.ANSWER, "children"),
        Output(Id.PROMPT, "children"),
        Output(Id.FOLLOWS, "data"),
        Output(PORTS.edit, "data"),
        Input(PORTS.query, "data"),
        Input(Id.CHANGED, "data"),
        State(Id.RECENT, "data"),
    )
    def show(query: Any, changed: Any, recent: Any) -> tuple[Any, ...]:
        screen = screen_for(query, recent)
        panels = screen.evidence, screen.answer, screen.prompt, screen.follows
        paint = screen.paint.to_json() | {"query": query}
        return paint, screen.body, screen.body is None, *panels, screen.edit or no_update

    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Output(Id.CHANGED, "data"),
        Output(Id.RECENT, "data"),
        Input(Id.ACTION, "data"),
        State(PORTS.query, "data"),
        State(Id.RECENT, "data"),
        running=[(Output(Id.BUSY, "className"), "drill-busy", "")],
        prevent_initial_call=True,
    )
    def act(action: Any, query: Any, recent: Any) -> tuple[Any, Any, Any]:
        if not isinstance(action, dict):
            return no_update, no_update, no_update
        if action.get("do") == "start":
            count = check_round_count(query_value(query, "rounds", ROUND_COUNTS[0]))
            base = network_in(query, uses_own_pmus(query))
            edit, tokens = _enter(
                start_practice(base, find_level(action.get("level")), count), recent
            )
            return edit, no_update, tokens
        if action.get("do") == "desk":
            progress = progress_of(query_value(query, "set"))
            desk = take_a_desk(progress.exercise, progress.sheet.name)
            return go(desk_link(progress.exercise, desk)), no_update, no_update
        play(query_value(query, "set"), action.get("round"), action.get("do"), action.get("value"))
        edit = () if action.get("do") == "hint" else _NO_CHOICE + in_place()
        return edit or no_update, action.get("time", 0), no_update

    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Output(Id.RECENT, "data", allow_duplicate=True),
        Input(Id.JOIN, "n_clicks"),
        Input(Id.NAME, "n_submit"),
        State(Id.NAME, "value"),
        State(PORTS.query, "data"),
        State(Id.RECENT, "data"),
        running=[(Output(box, "disabled"), True, False) for box in (Id.JOIN, Id.NAME)],
        prevent_initial_call=True,
    )
    def join(clicks: Any, presses: Any, name: Any, query: Any, recent: Any) -> tuple[Any, Any]:
        if not clicks and not presses:
            return no_update, no_update
        return _enter(start_attempt(query_value(query, "join"), str(name or "")), recent)

    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Output(Id.REFUSAL, "children"),
        Input(Id.ENTER, "n_clicks"),
        Input(Id.CODE, "n_submit"),
        State(Id.CODE, "value"),
        prevent_initial_call=True,
    )
    def find_class(clicks: Any, presses: Any, code: Any) -> tuple[Any, Any]:
        if not clicks and not presses:
            return no_update, no_update
        try:
            found = exercise_for_code(str(code or ""), request.remote_addr or "")
        except FlierError as error:
            return no_update, problem(error, title="That code did not work")
        return put(join=found, enter=None), None


def _enter(token: str, recent: object) -> tuple[Edit, list[str]]:
    return put(set=token, join=None) + _NO_CHOICE, [token, *recent_tokens(recent)][:MOST_RECENT]
