"""Explore's panels as they mount. Callbacks fill in what depends on the scenario."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from flier.events import KINDS
from flier.web.page import Panels
from flier.web.pages.explore.detector_panel import detector_panel
from flier.web.pages.explore.event_choice import ANY_KIND
from flier.web.pages.explore.ids import PORTS, Id
from flier.web.pages.explore.noise_panel import noise_panel
from flier.web.parts.consequences import consequences_panel
from flier.web.parts.controls import (
    button,
    choice,
    field,
    helped,
    icon,
    model_choice,
    named,
    section,
    with_help,
)
from flier.web.parts.export import export_button
from flier.web.parts.figures import graph


def panels() -> Panels:
    stores = [dcc.Store(each) for each in (Id.LIST_WANTED, Id.SETTINGS, Id.PLACEMENT)]
    plots = [graph(Id.FILTER_PLOT, "flier-filter"), graph(Id.SHIFT_PLOT, "flier-shift")]
    return Panels(
        left=html.Div(
            [
                html.Div(model_choice(Id.MODEL), className="model-choice"),
                _pmus(),
                _event(),
                noise_panel(),
                detector_panel(),
                *stores,
                dcc.Download(Id.DOWNLOAD),
            ],
            className="explore",
        ),
        overlay=_toolbar(),
        right=_answer(),
        bottom=html.Div(plots, className="plot-pair"),
    )


def _pmus() -> Any:
    entry = dmc.TextInput(
        id=Id.PMU_ENTRY,
        debounce=True,
        placeholder="Add bus…",
        size="xs",
        **named("Add or remove a PMU by bus"),
    )
    presets = html.Div(id=Id.PRESETS, className="presets")
    entry_help = "Type bus numbers and press Enter to place PMUs there, or to remove them"
    return section(
        "PMUs",
        html.Div(id=Id.PMUS, className="chips"),
        html.Div([with_help(entry, entry_help), presets], className="pmu-tools"),
        step=1,
        aside=html.Span(id=Id.COVERAGE, className="note"),
    )


def _event() -> Any:
    kinds = dmc.Select(
        id=Id.KIND,
        data=[
            {"value": k, "label": title} for k, title in ({ANY_KIND: "Any kind"} | KINDS).items()
        ],
        value=ANY_KIND,
        allowDeselect=False,
        size="xs",
        comboboxProps={"width": 220, "position": "bottom-start"},
        maxDropdownHeight=320,
        **named("Kind of event"),
    )
    events = dmc.Select(
        id=Id.EVENTS,
        value=None,  # left unset, the list's arrival would clear what has been typed
        data=[],
        searchable=True,
        limit=60,
        filter={"function": "flierSearch"},
        selectFirstOptionOnChange=True,
        placeholder="Search: line 8 9, split 13…",
        nothingFoundMessage="Listing the events…",
        leftSection=icon("search"),
        size="xs",
        comboboxProps={"width": 360, "position": "bottom-start"},
        **named("Search the events"),
    )
    size = dmc.NumberInput(
        id=Id.STEP, suffix=" MW", step=5, debounce=400, size="xs", **named("Size of the step")
    )
    return section(
        "Event",
        html.Div(id=Id.EVENT),
        html.Div(
            field("Step", size, "The change in the power injected. More load is negative."),
            className="step-size",
        ),
        with_help(events, "Every event that can happen here. Type a word or bus numbers."),
        html.Div(
            [
                with_help(kinds, "The kind of event that the search and Surprise offer"),
                button("Surprise", "Trigger a random event", symbol="dices", id=Id.SURPRISE),
            ],
            className="fill-first",
        ),
        step=2,
    )


def _toolbar() -> Any:
    find = dmc.TextInput(
        id=Id.FIND,
        debounce=True,
        placeholder="Find bus",
        leftSection=icon("search"),
        size="xs",
        w=104,
        **named("Find a bus by its number"),
    )
    focus: dict[str, Any] = {"data-map": "focus"}
    focus_help = "Zoom to the likeliest events, or to the selected one, and the true event"
    click = choice(Id.CLICK, {"pmu": "place a PMU", "bus": "choose an event"})
    click_help = "What a click on a bus does. A right click always shows the bus's events."
    return html.Div(
        [
            html.Span([icon("lightbulb"), "Click a line to open it, or a bus to"], className="try"),
            with_help(click, click_help),
            button("Zoom to result", focus_help, symbol="crosshair", **focus),
            with_help(find, "Type a bus number and press Enter to see it and its ring"),
        ],
        className="explore-toolbar",
    )


def _answer() -> Any:
    downloads = [
        button("Ranking", "Download the ranking as CSV", symbol="download", id=Id.SAVE_RANKING),
        button(
            "Readings",
            "Download these readings as a CSV file that Recordings can open",
            symbol="download",
            id=Id.SAVE_READINGS,
        ),
        export_button(PORTS),
        html.A(
            [icon("presentation"), "Use in a class"],
            id=Id.CLASS_LINK,
            href="/classes",
            className="button",
            **helped("Start a class exercise with this scenario as its first round"),
        ),
    ]
    results = [
        html.Div(id=Id.RESULTS),
        consequences_panel(PORTS),
        html.Div(downloads, className="button-row downloads"),
    ]
    return html.Div(
        [html.Div(results, className="explore-results scrolls"), html.Div(id=Id.SUBSTATION)],
        className="explore-answer",
    )
