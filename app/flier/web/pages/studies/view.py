"""The page as it mounts. Callbacks fill in the results."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from flier.web.address import on_click
from flier.web.jobs.panel import JobPanel
from flier.web.page import Panels
from flier.web.pages.studies.form import form
from flier.web.pages.studies.ids import PORTS, Id
from flier.web.pages.studies.plan import DEFAULTS, FIELD_DEFAULTS
from flier.web.pages.studies.work import run_paper, run_study
from flier.web.parts.controls import button, helped, icon, with_help
from flier.web.parts.figures import graph

JOBS = JobPanel(PORTS, {run_study: "Running the study", run_paper: "Reproducing the paper"})
PLOTS = {
    "scores": "Scores of each event",
    "ranks": "Rank of the true event",
    "losses": "Least squares against Huber",
    "curve": "Accuracy against noise level",
    "filter": "Work that the filter saves",
    "random": "Accuracy over random placements",
}
QUESTIONS: tuple[tuple[str, str, str, dict[str, Any]], ...] = (
    (
        "eye",
        "Does it hold up in the field?",
        "The paper's model against the field model, on an ideal grid and on a real one.",
        {key: value for key, value in FIELD_DEFAULTS.items() if value != DEFAULTS[key]},
    ),
    (
        "zap",
        "Is the AC model worth it?",
        "The DC baseline, the paper's method and the refined one, on line outages.",
        {"methods": "dc,flier,refined", "losses": "l2", "noises": "none,gaussian", "random": 0},
    ),
    (
        "triangle-alert",
        "What does bad data do?",
        "Least squares against Huber, under a bad PMU and under heavy-tailed noise.",
        {"methods": "refined", "noises": "gaussian,badpmu,cauchy", "curve": "off", "random": 0},
    ),
    (
        "target",
        "Are my PMUs well placed?",
        "Yours against 50 random placements, and against a PMU on every bus.",
        {"versus": ["all"], "methods": "flier", "losses": "l2", "noises": "gaussian", "random": 50},
    ),
    (
        "split",
        "Can I see inside substations?",
        "Every way that a ring can split, by the paper's method and the refined one.",
        {"kinds": "split", "losses": "l2", "noises": "none,gaussian", "curve": "off", "random": 0},
    ),
)


def plot_id(name: str, part: str = "plot") -> str:
    return f"studies-{name}-{part}"


def panels() -> Panels:
    stores = [dcc.Download(Id.DOWNLOAD), dcc.Store(Id.LAST, storage_type="session")]
    waiting = {"type": "dot", "color": "#4380f2", "delay_show": 400}
    shown = dcc.Loading(
        [_results(), html.Div(id=Id.PAPER, className="studies-paper")],
        target_components={Id.TABLE: "children"},  # type: ignore[arg-type]
        **waiting,  # type: ignore[arg-type]
    )
    main = html.Div([_top(), JOBS.view(), _welcome(), shown, *stores], className="studies-main")
    return Panels(body=html.Div([form(), main], className="studies"))


def _top() -> Any:
    polish = dmc.Checkbox(id=Id.POLISH, label="With the Polish grid", size="xs", checked=False)
    reproduce_help = (
        "Run the paper's experiments again, and get a report with our figures beside its own. "
        "It takes a few minutes."
    )
    report_help = "One HTML file that works offline"
    actions = [
        button("Table", "Download the table as CSV", symbol="download", id=Id.SAVE_TABLE),
        button("Trials", "Download every trial as CSV", symbol="download", id=Id.SAVE_TRIALS),
        button("Report", report_help, symbol="download", primary=True, id=Id.SAVE_REPORT),
        button("Reproduce the paper", reproduce_help, symbol="book-open", id=Id.REPRODUCE),
        with_help(
            polish, "Also its 6,000 splits on 2,383 buses. That takes several times as long."
        ),
    ]
    title = html.Div(id=Id.TITLE, className="studies-title")
    return html.Div([title, html.Div(actions, className="button-row")], className="studies-top")


def _welcome() -> Any:
    cards = [
        html.Button(
            [icon(symbol), html.Strong(question), html.Span(answer)],
            className="studies-question",
            **helped("Fill in the form for this, and run it on your network and PMUs"),
            **on_click(tap={"kind": "question", "question": number}),
        )
        for number, (symbol, question, answer, _) in enumerate(QUESTIONS)
    ]
    words = (
        "A study simulates every event in turn, diagnoses it from your PMUs, and counts how often "
        "the true event comes first. Choose what to compare on the left, or start from a question."
    )
    resume = html.A([icon("undo-2"), "Back to your last study"], id=Id.RESUME, hidden=True)
    return html.Div(
        [html.P(words), html.Div(cards, className="studies-questions"), resume],
        id=Id.WELCOME,
        hidden=True,
    )


def _card(title: str, *children: Any, **props: Any) -> Any:
    return html.Section([html.H3(title), *children], className="studies-card", **props)


def _plot_card(name: str) -> Any:
    plot = html.Div(graph(plot_id(name), f"flier-{name}"), className="studies-plot")
    caption = html.P(id=plot_id(name, "caption"), className="note")
    return _card(PLOTS[name], caption, plot, id=plot_id(name, "card"))


def _results() -> Any:
    named: dict[str, Any] = {"aria-label": "The setup that the plots show"}
    table = dmc.RadioGroup(html.Div(id=Id.TABLE), id=Id.SETUP, value="0", **named)
    misses = _card("Misses", html.Div(id=Id.MISSES))
    scores, *others = map(_plot_card, PLOTS)
    return html.Div(
        [
            html.Div(table, className="studies-accuracy scrolls"),
            html.Div(id=Id.FOCUS, className="studies-focus"),
            html.Div([scores, misses, *others], className="studies-cards"),
            html.Div(id=Id.SKIPPED),
        ],
        id=Id.RESULTS,
        hidden=True,
    )
