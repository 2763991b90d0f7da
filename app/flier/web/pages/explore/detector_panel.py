"""The controls of Explore's method, loss, filter and candidates."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from flier.events import KINDS
from flier.web.pages.explore.ids import Id
from flier.web.parts.controls import (
    choice,
    field,
    named,
    section,
    with_help,
)
from flier.web.situation import MOST_KEPT


def detector_panel() -> Any:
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
            Id.SLACK, "Margin", "Also score bounds this far past the cut-off", min=0, step=0.001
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


def _number(input_id: str, label: str, help_text: str, **limits: Any) -> Any:
    entry = dmc.NumberInput(id=input_id, debounce=400, size="xs", **limits, **named(label))
    return field(label, entry, help_text)
