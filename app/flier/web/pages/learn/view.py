"""Learn's panels as they mount. One callback fills them from the address."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from flier.web.page import Panels
from flier.web.pages.learn.ids import Id
from flier.web.parts.controls import helped, icon
from flier.web.parts.figures import graph


def panels() -> Panels:
    named: dict[str, Any] = {"aria-label": "Choose a bus or line without the mouse"}
    chooser = dmc.Select(
        id=Id.CHOOSER,
        data=[],
        searchable=True,
        limit=60,
        selectFirstOptionOnChange=True,
        placeholder="Click the map, or type",
        nothingFoundMessage="No such bus or line",
        leftSection=icon("search"),
        size="xs",
        w=196,
        comboboxProps={"width": 260, "position": "bottom-end"},
        **named,
    )
    chooser_help = helped("The same as a click on the map: type a number, such as 4 or 4-5")
    toolbar = [
        html.Div(id=Id.METERS, role="status"),
        html.Div(chooser, id=Id.CHOOSER_BOX, hidden=True, **chooser_help),
        dcc.Store(Id.CHOOSER_FOR),
        dcc.Store(Id.FINISHED, storage_type="local"),
        html.Div(id="learn-said", role="status"),  # assets/learn.js reads feedback out through it
    ]
    plots = [graph(Id.FIRST_PLOT, "flier-lesson"), graph(Id.SECOND_PLOT, "flier-lesson")]
    return Panels(
        left=html.Div(id=Id.GUIDE),
        overlay=html.Div(toolbar, className="learn-toolbar"),
        right=html.Div(id=Id.SIDE, hidden=True),
        bottom=html.Div(plots, id=Id.PLOTS, className="plot-pair", hidden=True),
        body=html.Div(html.P("Opening the lessons…", className="sheet note"), id=Id.BODY),
    )
