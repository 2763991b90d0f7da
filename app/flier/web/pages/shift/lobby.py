"""Choosing a shift: bundled, generated or uploaded."""

import secrets
from typing import Any

from dash import dcc, html

from flier.errors import FlierError
from flier.teach.shift import ShiftScenario, bundled_scenario, bundled_scenarios, generate
from flier.teach.shift import read_scenario as read
from flier.text import is_bus_number
from flier.web.address import go, in_place, on_click, put, query_value, to_query
from flier.web.messages import problem
from flier.web.networks import load_case
from flier.web.pages.shift.controls import doing, pressed
from flier.web.pages.shift.ids import Id
from flier.web.parts.controls import button, icon
from flier.web.parts.sheets import card, how_it_works, sheet_head
from flier.web.shifts import shift_network
from flier.web.store import load_upload
from flier.web.uploads import UPLOAD

FRESH = "fresh"
_USUAL_CASE = "rts_gmlc"
_STEPS = (
    ("activity", "Watch", "SCADA shows your own area. Some changes are never reported to you."),
    ("zap", "Act", "Correct the model, study an action, then redispatch, switch or shed load."),
    (
        "book-open",
        "Debrief",
        "See the truth beside what you believed, and how else it could have gone.",
    ),
)


def chosen_name(query: object) -> str:
    return query_value(query, "scenario", next(iter(bundled_scenarios())))


def is_advised(query: object) -> bool:
    return query_value(query, "advice") != "off"


def to_start(query: object) -> tuple[ShiftScenario, int]:
    """The address's scenario and seed. Without a seed, only a generated shift is new each time."""
    name, text = chosen_name(query), query_value(query, "seed")
    usual = 1 + secrets.randbelow(99_999) * (name == FRESH)
    seed = int(text) if is_bus_number(text) else usual
    if name != FRESH:
        return _from_file(name), seed
    case = _rated_case(query)
    return read(generate(shift_network(case), case, seed), f"fresh-{seed}.toml"), seed


def _from_file(name: str) -> ShiftScenario:
    if name.startswith(UPLOAD):
        return read(*load_upload(name.removeprefix(UPLOAD)))
    return bundled_scenario(name)


def _rated_case(query: object) -> str:
    """The header's network, if it has ratings."""
    case = query_value(query, "case", _USUAL_CASE)
    return case if (load_case(case).branches.rating_pu > 0).any() else _USUAL_CASE


def lobby(query: object) -> Any:
    name = chosen_name(query)
    choices = [(key, each.title, each.summary) for key, each in bundled_scenarios().items()]
    choices.append((FRESH, "A fresh one", "Generated for you, on any network with ratings."))
    tiles = [
        html.Button(
            [html.Strong(title), summary],
            className="shift-choice",
            **pressed(key == name),
            **on_click(put(scenario=key) + in_place()),
        )
        for key, title, summary in choices
    ]
    try:
        briefing = _briefing(query, name)
    except FlierError as error:
        briefing = problem(error, title="That scenario cannot be opened")
    upload = html.Button([icon("upload"), "Upload a scenario"], className="button")
    own = [
        dcc.Upload(upload, id=Id.UPLOAD),
        doing("Download an example", "A scenario file to edit", "", "example", symbol="download"),
        html.A("Back to the drills", href="/training"),
    ]
    return html.Div(
        [
            sheet_head("The control room", "The grid has changed, and your model has not."),
            how_it_works(_STEPS),
            briefing,
            html.Div(tiles, className="shift-choices"),
            html.Div(own, className="button-row"),
            html.P(
                "The grid is an AC power flow every five seconds, with governors, voltage "
                "regulators and overload trips. Swings and relay transients are not simulated.",
                className="note",
            ),
        ],
        className="sheet drill-sheet",
    )


def _briefing(query: object, name: str) -> Any:
    if name == FRESH:
        title, minutes, case = "A fresh one", 10, _rated_case(query)
        text = (
            "Somewhere a line will open, and nobody will tell you. To use another network with "
            "ratings, choose or upload it at the top of the page."
        )
        if (wanted := query_value(query, "case", case)) != case:
            text += f" {load_case(wanted).name} has no ratings."
    else:
        scenario = _from_file(name)
        title, minutes, case = scenario.title, round(scenario.duration_s / 60), scenario.case
        text = scenario.briefing or scenario.summary
    advised = is_advised(query)
    switch = [
        button(label, help_text, put(advice=value) + in_place(), **pressed(advised == (not value)))
        for label, help_text, value in (
            ("With FLiER", "FLiER watches the PMUs and advises you", None),
            ("Without", "Only SCADA and the raw PMU trends, to feel the difference", "off"),
        )
    ]
    start = doing("Start", "Begin this shift", "", "start", primary=True, symbol="play")
    for_class = go("/classes" + to_query(case=case, shift=name))
    teach = button("Use in a class", "Everyone works it, on your clock", for_class)
    return card(
        title,
        html.P(text, className="shift-briefing"),
        html.Div(
            [html.Div(start, className="shift-start"), *switch, teach], className="button-row"
        ),
        aside=html.Span(f"{load_case(case).name} · {minutes} minutes", className="note"),
    )
