"""Explore's panels as they mount. Callbacks fill in what depends on the scenario."""

from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from flier.events import KINDS
from flier.web.address import count_up
from flier.web.page import Panels
from flier.web.pages.explore.event_choice import ANY_KIND
from flier.web.pages.explore.ids import Id, noise_id
from flier.web.parts.controls import (
    button,
    choice,
    field,
    icon,
    icon_button,
    named,
    section,
    with_help,
)
from flier.web.parts.figures import graph
from flier.web.situation import MOST_KEPT


@dataclass(frozen=True)
class NoiseSlider:
    name: str
    label: str
    largest: float
    step: float
    unit: str  # a key of UNITS in assets/explore.js
    help_text: str


NOISES = (
    NoiseSlider(
        "gaussian",
        "Sensor noise",
        0.01,
        0.0001,
        "reading",
        "Gaussian noise on every angle (rad) and magnitude (p.u.), as a standard deviation. "
        "The paper uses 0.0017, about 0.1°.",
    ),
    NoiseSlider(
        "cauchy",
        "Wild noise",
        0.005,
        0.0001,
        "reading",
        "Cauchy noise: mostly small, now and then huge. The Huber loss copes with it.",
    ),
    NoiseSlider(
        "estimate",
        "State error",
        0.01,
        0.0001,
        "reading",
        "Gaussian error in the state that FLiER believes the grid had before the event.",
    ),
    NoiseSlider(
        "drift",
        "Load drift",
        0.05,
        0.001,
        "percent",
        "Every load changes at random by about this much during the event, unknown to FLiER.",
    ),
)


def panels() -> Panels:
    stores = [dcc.Store(each) for each in (Id.LIST_WANTED, Id.SETTINGS, Id.PLACEMENT)]
    plots = [graph(Id.FILTER_PLOT, "flier-filter"), graph(Id.SHIFT_PLOT, "flier-shift")]
    return Panels(
        left=html.Div(
            [_pmus(), _event(), _noise(), _detector(), *stores, dcc.Download(Id.DOWNLOAD)],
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
    entry_help = "Type bus numbers and press Enter to place PMUs there, or to remove them"
    return section(
        "PMUs",
        html.Div(id=Id.PMUS, className="chips"),
        html.Div([with_help(entry, entry_help), html.Div(id=Id.PRESETS)], className="pmu-tools"),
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


def _slider(slider_id: str, label: str, low: float, high: float, step: float) -> Any:
    return dmc.Slider(
        id=slider_id,
        value=0,
        min=low,
        max=high,
        step=step,
        precision=4,
        size="xs",
        thumbSize=13,
        thumbLabel=label,
        showLabelOnHover=False,
        updatemode="mouseup",
    )


def _readout(slider_id: str) -> Any:
    return html.Span(id=f"{slider_id}-readout", className="readout")


def _noise() -> Any:
    sliders = [
        field(
            noise.label,
            _slider(noise_id(noise.name), noise.label, 0, noise.largest, noise.step),
            noise.help_text,
            _readout(noise_id(noise.name)),
        )
        for noise in NOISES
    ]
    bus = dmc.Select(
        id=Id.BAD_BUS,
        data=[],
        allowDeselect=False,
        searchable=True,
        limit=200,
        size="xs",
        **named("Bus with the bad reading"),
    )
    bad_help = "One bus reports its angle wrongly after the event. Try it with each loss."
    angle = _slider(Id.BAD_ANGLE, "Error of the bad reading", -10, 10, 0.5)
    bad = field("Bad PMU", angle, bad_help, _readout(Id.BAD_ANGLE))
    again = icon_button("refresh-cw", "Draw the noise again", count_up("seed"))
    row = html.Div([bad, with_help(bus, bad_help)], className="fill-first bad-pmu")
    return section("Noise", *sliders, row, step=3, aside=again)


def _number(input_id: str, label: str, help_text: str, **limits: Any) -> Any:
    entry = dmc.NumberInput(id=input_id, debounce=400, size="xs", **limits, **named(label))
    return field(label, entry, help_text)


def _detector() -> Any:
    methods = {"refined": "Refined", "flier": "Paper", "exact": "Exact", "dc": "DC"}
    method_help = (
        "Refined: FLiER's shortlist, ranked by full AC power flow.\n"
        "Paper: FLiER's linear fingerprints alone.\n"
        "Exact: full AC power flow for every candidate. Slow on large grids.\n"
        "DC: the older baseline, from angles only."
    )
    loss_help = "How misfits add up. Least squares trusts every reading; Huber forgives a few."
    losses = choice(Id.LOSS, {"l2": "Least squares", "huber": "Huber"})
    return section(
        "Detector",
        html.Div(
            [
                field("Method", choice(Id.METHOD, methods), method_help),
                field("Loss", losses, loss_help),
            ],
            className="inline-fields",
        ),
        html.Details([html.Summary("Filter and candidates"), _advanced()]),
        step=4,
    )


def _advanced() -> Any:
    switch = dmc.Switch(id=Id.FILTER, label="Skip what the bound rules out", size="xs")
    kinds = dmc.CheckboxGroup(
        dmc.Stack(
            [dmc.Checkbox(value=k, label=title, size="xs") for k, title in KINDS.items()], gap=5
        ),
        id=Id.KINDS,
        value=[],
    )
    numbers = [
        _number(
            Id.KEEP, "Keep", "The filter leaves this many ranks unchanged", min=1, max=MOST_KEPT
        ),
        _number(
            Id.SLACK, "Slack", "Also score bounds this far past the cut-off", min=0, step=0.001
        ),
        _number(Id.DELTA, "Huber δ", "Misfits above this count less", min=0.0001, step=0.001),
    ]
    return html.Div(
        [
            with_help(switch, "The filter: a candidate whose bound τ is too large is never scored"),
            html.Div(numbers, className="thirds"),
            field(
                "Common angle",
                choice(Id.REFERENCE, {"slack": "Known", "free": "Unknown"}),
                "In a real grid all angles turn together, so their common part is unknown",
            ),
            field("Candidates", kinds, "The kinds of event that FLiER considers"),
        ],
        className="advanced",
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
    focus: dict[str, Any] = {"data-map": "focus", "aria-label": "Suspects: zoom to them"}
    focus_help = "Zoom to the likeliest events, or to the selected one, and the true event"
    click = choice(Id.CLICK, {"pmu": "place a PMU", "bus": "choose an event"})
    click_help = "What a click on a bus does. A right click always shows the bus's events."
    return html.Div(
        [
            html.Span([icon("lightbulb"), "Click a line to open it, or a bus to"], className="try"),
            with_help(click, click_help),
            button("Suspects", focus_help, symbol="crosshair", **focus),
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
    ]
    results = [html.Div(id=Id.RESULTS), html.Div(downloads, className="button-row downloads")]
    return html.Div(
        [html.Div(results, className="explore-results"), html.Div(id=Id.SUBSTATION)],
        className="explore-answer",
    )
