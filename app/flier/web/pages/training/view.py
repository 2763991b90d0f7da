"""Training's panels as they mount. One callback fills them."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from flier.web.page import Panels
from flier.web.pages.training.ids import Id
from flier.web.parts.controls import choice, icon, with_help


def panels() -> Panels:
    stores = [
        dcc.Store(Id.ACTION),
        dcc.Store(Id.CHANGED),
        dcc.Store(Id.FOLLOWS),
        dcc.Store(Id.RECENT, storage_type="local"),
        html.Span(id=Id.BUSY),
    ]
    return Panels(
        left=html.Div([html.Div(id=Id.EVIDENCE), *stores], className="training"),
        right=html.Div(id=Id.ANSWER, className="training"),
        overlay=_toolbar(),
        body=html.Div(html.P("Loading…", className="sheet note"), id=Id.BODY),
    )


def _toolbar() -> Any:
    named: dict[str, Any] = {"aria-label": "Find a bus by its number"}
    find = dmc.TextInput(
        id=Id.FIND,
        debounce=True,  # so that Enter sends the text along with it
        placeholder="Find bus",
        leftSection=icon("search"),
        size="xs",
        w=104,
        **named,
    )
    show = choice(Id.SHOW, {"angle": "Angles", "voltage": "Voltages"})
    return html.Div(
        [
            html.Strong(id=Id.PROMPT),
            with_help(show, "Which shift the map shows. Angles follow real power."),
            with_help(find, "Type a bus number and press Enter to see what can happen there"),
        ],
        className="training-toolbar",
    )
