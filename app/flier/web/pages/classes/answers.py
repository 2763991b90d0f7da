"""The class pages' callbacks. Each one that touches results needs the results token."""

import hashlib
from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, State, no_update

from flier.errors import FlierError
from flier.teach.drills.levels import find_level
from flier.teach.drills.setting import set_rounds
from flier.teach.drills.tally import Sheet, answer_rows
from flier.web.address import go, in_place, put, query_value
from flier.web.class_shifts import create_class_shift, is_shift
from flier.web.drills import rounds_of, sheet_of
from flier.web.messages import notify, problem
from flier.web.networks import network_in, workbench
from flier.web.page import START
from flier.web.pages.classes.form import DEALT, PACED, PASTED, SHIFT, form
from flier.web.pages.classes.ids import PORTS, Id
from flier.web.pages.classes.making import checked_title, rounds_from_links, store_exercise
from flier.web.pages.classes.results import live_results, results_page
from flier.web.pages.classes.room import register_room
from flier.web.pages.classes.shift_class import chosen_scenario, live_shifts, result_rows
from flier.web.parts.controls import button, csv_download
from flier.web.store.attempts import read_class
from flier.web.store.exercises import Exercise, delete_exercise, find_results
from flier.web.store.rooms import open_room, read_step
from flier.wording import counted


def register(app: Dash) -> None:
    @app.callback(Output(Id.BODY, "children"), Input(PORTS.query, "data"))
    def show(query: Any) -> Any:
        if query_value(query, "projector"):
            return None
        try:
            if not (token := query_value(query, "results")):
                return form(query)
            exercise = find_results(token)
            return results_page(exercise, open_room(exercise.id), token)
        except FlierError as error:
            way_out = button("Make an exercise", "Start a new one", go(f"/classes{START}"))
            return problem(error, way_out, title="This page cannot be opened")

    _register_form(app)
    _register_results(app)
    register_room(app)


def _register_form(app: Dash) -> None:
    app.clientside_callback(
        f"s => [s !== '{DEALT}', s !== '{PASTED}', s !== '{SHIFT}', s === '{SHIFT}']",
        Output(Id.DEALT, "hidden"),
        Output(Id.PASTED, "hidden"),
        Output(Id.SHIFT, "hidden"),
        Output(Id.PACING, "hidden"),
        Input(Id.SOURCE, "value"),
    )

    @app.callback(
        Output(PORTS.edit, "data"),
        Output(Id.PROBLEM, "children"),
        Input(Id.CREATE, "n_clicks"),
        State(PORTS.query, "data"),
        *(
            State(box, "value")
            for box in (
                Id.TITLE,
                Id.SOURCE,
                Id.LEVEL,
                Id.ROUNDS,
                Id.PMUS,
                Id.LINKS,
                Id.PACE,
                Id.SCENARIO,
            )
        ),
        running=[
            (Output(Id.CREATE, "disabled"), True, False),
            (Output(Id.BUSY, "className"), "drill-busy", ""),
        ],
        prevent_initial_call=True,
    )
    def create(clicks: Any, query: Any, *boxes: Any) -> tuple[Any, Any]:
        if not clicks:
            return no_update, no_update
        title, source, number, count, pmus, links, pace, name = (str(box or "") for box in boxes)
        try:
            if source == SHIFT:
                scenario, seed = chosen_scenario(name, query)
                token = create_class_shift(checked_title(title, scenario.title), scenario, seed)
                return put(results=token, scenario=None, shift=None), None
            if source == PASTED:
                level, rounds = None, rounds_from_links(links)
            else:
                level, base = find_level(number), replace(network_in(query, False), pmus=pmus)
                rounds = set_rounds(workbench, base, level, count)
                if len(rounds) < int(count):
                    notify(f"These PMUs allow only {counted(len(rounds), 'fair round')}.")
            token = store_exercise(title, rounds, level, pace == PACED)
        except FlierError as error:
            return no_update, problem(error, title="The exercise was not made")
        return put(results=token, scenario=None), None


def _register_results(app: Dash) -> None:
    app.clientside_callback(
        "(...paths) => [...paths.map(path => location.origin + path), !flier.training.isLocal()]",
        Output(Id.TRAINEE_LINK, "children"),
        Output(Id.RESULTS_LINK, "children"),
        Output(Id.LOCAL, "hidden"),
        Input(Id.TRAINEE_LINK, "href"),
        Input(Id.RESULTS_LINK, "href"),
    )

    @app.callback(
        Output(Id.LIVE, "children"),
        Output(Id.SEEN, "data"),
        Input(Id.POLL, "n_intervals"),
        Input(Id.LED, "data"),
        State(PORTS.query, "data"),
        State(Id.SEEN, "data"),
    )
    def refresh(ticks: Any, led: Any, query: Any, seen: Any) -> tuple[Any, Any]:
        try:
            exercise, sheets = _class_of(query)
            step = read_step(exercise.id)
            shifts = live_shifts(exercise, step or 0) if is_shift(exercise) else None
            digest = hashlib.sha256(repr((sheets, step, shifts)).encode()).hexdigest()
            if digest == seen:
                return no_update, no_update
            return shifts or live_results(rounds_of(exercise), sheets, step), digest
        except FlierError as error:  # in place, or a message would pop up at every poll
            return problem(error, title="The results cannot be read"), None

    @app.callback(
        Output(Id.DOWNLOAD, "data"),
        Input(Id.EXPORT, "n_clicks"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def export(clicks: Any, query: Any) -> Any:
        if not clicks:
            return no_update
        exercise, sheets = _class_of(query)
        if is_shift(exercise):
            return csv_download(result_rows(exercise), "flier-class.csv")
        return csv_download(answer_rows(rounds_of(exercise), sheets), "flier-class.csv")

    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Input(Id.DELETE, "n_clicks"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def delete(clicks: Any, query: Any) -> Any:
        if not clicks:
            return no_update
        delete_exercise(query_value(query, "results"))
        notify("Its names and answers are erased.", "The exercise was deleted")
        return put(results=None) + in_place()


def _class_of(query: object) -> tuple[Exercise, list[Sheet]]:
    exercise = find_results(query_value(query, "results"))
    return exercise, [sheet_of(attempt) for attempt in read_class(exercise.id)]
