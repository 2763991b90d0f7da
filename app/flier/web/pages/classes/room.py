"""The callbacks of a class in a room: the projector's screen, and the instructor's lead."""

import hashlib
from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, State, no_update

from flier.errors import FlierError
from flier.web.address import query_value
from flier.web.class_shifts import is_shift
from flier.web.drills import sheet_of
from flier.web.messages import problem
from flier.web.pages.classes.ids import PORTS, Id
from flier.web.pages.classes.projector import Projection, door, projection
from flier.web.pages.classes.shift_class import clock_button, inject, lead_shift, progress_shares
from flier.web.parts.drills import pass_on_actions
from flier.web.store import NotStoredError
from flier.web.store.attempts import read_class
from flier.web.store.exercises import find_exercise, find_results
from flier.web.store.rooms import find_projector, lead_on


def register_room(app: Dash) -> None:
    # The projector's address is in full view, so the right to lead stays in the browser instead.
    app.clientside_callback(
        "(projector, results, keys) => flier.room.withKey(keys, projector, results)",
        Output(Id.KEYS, "data"),
        Input(Id.PROJECTOR_LINK, "href"),
        State(Id.RESULTS_LINK, "href"),
        State(Id.KEYS, "data"),
    )
    pass_on_actions(app, PORTS, Id.ACTION)

    @app.callback(
        Output(Id.LED, "data"),
        Input(Id.ACTION, "data"),
        State(PORTS.query, "data"),
        State(Id.KEYS, "data"),
        prevent_initial_call=True,
    )
    def lead(action: Any, query: Any, keys: Any) -> Any:
        if not isinstance(action, dict):
            return no_update
        exercise = find_results(query_value(query, "results") or _key(query, keys))
        step = action.get("step", -1)
        if is_shift(exercise):
            lead_shift(exercise, action)
        elif action.get("do") == "lead" and step in range(2 * exercise.round_count + 1):
            lead_on(exercise.id, int(step))
        return action.get("time", 0)

    @app.callback(
        Output(Id.EVENT, "value"),
        Input(Id.INJECT, "n_clicks"),
        Input(Id.EVENT, "n_submit"),
        State(Id.EVENT, "value"),
        State(PORTS.query, "data"),
        running=[(Output(Id.INJECT, "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def inject_event(clicks: Any, presses: Any, event: Any, query: Any) -> Any:
        if not clicks and not presses:
            return no_update
        inject(find_results(query_value(query, "results")), str(event or ""))
        return ""

    @app.callback(
        Output(Id.WALL, "children"),
        Output(Id.SIDE, "children"),
        Output(Id.COVER, "hidden"),
        Output(PORTS.paint, "data"),
        Output(Id.PROJECTED, "data"),
        Output(Id.TICK, "disabled"),
        Input(PORTS.query, "data"),
        Input(Id.TICK, "n_intervals"),
        Input(Id.LED, "data"),
        State(Id.KEYS, "data"),
        State(Id.PROJECTED, "data"),
    )
    def project(query: Any, ticks: Any, led: Any, keys: Any, seen: Any) -> Any:
        if not (token := query_value(query, "projector")):
            return None, None, False, no_update, None, True
        try:
            room = find_projector(token)
            exercise = find_exercise(room.exercise_id)
            sheets = [sheet_of(attempt) for attempt in read_class(room.exercise_id)]
            leads, shown = _leads(query, keys, room.exercise_id), query_value(query, "show")
            # Of progress alone: a digest of the answers could be matched against guesses.
            shares = progress_shares(exercise) if is_shift(exercise) else None
            progress = shares, [(sheet.name, list(sheet.marks)) for sheet in sheets]
            digest = hashlib.sha256(repr((room, progress, leads, query)).encode()).hexdigest()
            if digest == seen:
                return (no_update,) * 6
            if shares is None:
                now = projection(exercise, room, sheets, leads, int(shown == "voltage"))
            else:
                clock = clock_button(room.step or 0) if leads else None
                now = Projection(door(exercise, room, shares, clock))
        except FlierError as error:  # in place, or a message would pop up at every poll
            now, digest = Projection(problem(error, title="This class cannot be shown")), ""
        paint = now.paint.to_json() | {"query": query}
        return now.wall, now.side, now.wall is None, paint, digest, False


def _key(query: object, keys: object) -> object:
    return keys.get(query_value(query, "projector")) if isinstance(keys, dict) else None


def _leads(query: object, keys: object, exercise_id: str) -> bool:
    with suppress(NotStoredError):
        return find_results(_key(query, keys)).id == exercise_id
    return False
