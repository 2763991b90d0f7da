"""The form that makes an exercise."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from flier.teach.drills.levels import LEVELS
from flier.teach.drills.setting import MOST_ROUNDS
from flier.web.address import query_value, query_values
from flier.web.networks import network, network_in
from flier.web.pages.classes.ids import Id
from flier.web.pages.classes.making import TITLE_LENGTH
from flier.web.pages.classes.shift_class import scenario_choice
from flier.web.parts.controls import button, choice, field, with_help
from flier.web.parts.sheets import card, how_it_works, sheet_head

DEALT, PASTED, SHIFT = "level", "links", "shift"
PACED = "led"
_FIRST_ROUNDS = 8
_STEPS = (
    ("target", "Set the rounds", "Choose a level, or bring your own scenarios from Explore."),
    ("presentation", "Show the code", "Trainees type it or scan it, or you send them a link."),
    ("activity", "Watch the results", "A link for you alone shows scores and most-missed rounds."),
)


def form(query: object) -> Any:
    """`scenario` keys of the address, each a link from Explore, start the list of links."""
    links = query_values(query, "scenario")
    title = dmc.TextInput(
        id=Id.TITLE,
        debounce=True,
        label="Title",
        value="",
        placeholder="Monday's drill",
        inputProps={"maxLength": TITLE_LENGTH},
    )
    sources = {DEALT: "Random, at a level", PASTED: "My scenarios from Explore", SHIFT: "A shift"}
    first = PASTED if links else SHIFT if query_value(query, "shift") else DEALT
    source = choice(Id.SOURCE, sources, first)
    pace = choice(Id.PACE, {"own": "Each at their own", PACED: "I lead, round by round"})
    create = button(
        "Create the exercise", "Set the rounds and make the two links", primary=True, id=Id.CREATE
    )
    exercise = card(
        "New exercise",
        with_help(title, "Trainees see this when they join"),
        field("Work", source, "Rounds set by FLiER or by you, or a shift in the control room"),
        html.Div(_dealt(query), id=Id.DEALT, hidden=first != DEALT, className="stack"),
        html.Div(_pasted(links), id=Id.PASTED, hidden=first != PASTED, className="stack"),
        html.Div(scenario_choice(query), id=Id.SHIFT, hidden=first != SHIFT, className="stack"),
        html.Div(
            field("Pace", pace, "If you lead, all answer each round together, and you reveal it"),
            id=Id.PACING,
            hidden=first == SHIFT,
        ),
        html.Div(id=Id.PROBLEM),
        html.Div([create, html.Span(id=Id.BUSY)], className="button-row"),
    )
    return html.Div(
        [
            sheet_head(
                "Run a class", "Give everyone the same drill or shift. Nobody needs an account."
            ),
            html.Div([exercise, how_it_works(_STEPS)], className="with-steps"),
        ],
        className="sheet drill-sheet",
        key=str(query),  # mounted afresh for another network, so that its drafts are put back
    )


def _dealt(query: object) -> list[Any]:
    base = network_in(query, own_pmus=False)
    options = [
        dmc.Radio(value=str(level.number), label=level.label, description=level.about)
        for level in LEVELS
    ]
    levels = dmc.RadioGroup(dmc.Stack(options, gap=6, mt=4), id=Id.LEVEL, value="1", label="Level")
    rounds = dmc.NumberInput(
        id=Id.ROUNDS,
        label="Number of rounds",
        value=_FIRST_ROUNDS,
        min=1,
        max=MOST_ROUNDS,
        allowDecimal=False,
        hideControls=True,
    )
    own = query_value(query, "pmus")
    pmus = dmc.TextInput(
        id=Id.PMUS, debounce=True, label="PMUs", value="", placeholder="The level's own"
    )
    pmus_help = "Leave it empty for the level's own, or type bus numbers"
    name = network(base.case, base.given).name
    return [
        with_help(levels, "The kinds of event, the noise and the number of PMUs"),
        html.Div(
            [
                with_help(rounds, f"From 1 to {MOST_ROUNDS}"),
                with_help(pmus, pmus_help + f". You have placed {own[:60]}." * bool(own)),
            ],
            className="pair",
        ),
        html.P(f"The network is {name}. Change it at the top of the page.", className="note"),
    ]


def _pasted(links: list[str]) -> list[Any]:
    box = dmc.Textarea(
        id=Id.LINKS,
        debounce=True,
        label="Links from Explore, one a line",
        value="\n".join(links),
        placeholder="/?case=ieee57&pmus=4,13,34&event=line:8-9",
        autosize=True,
        minRows=6,
        spellCheck=False,
    )
    explore = html.A("Explore", href="/", target="_blank")
    how: list[Any] = [
        "In ",
        explore,
        ", place PMUs, choose an event and any noise, then press Share. ",
    ]
    return [
        with_help(box, "Each link becomes one round, in this order"),
        html.P([*how, "Trainees never see these links before they answer."], className="note"),
        html.P(
            "Each round has one event, and is set under the paper's model: voltages alone.",
            className="note",
        ),
    ]
