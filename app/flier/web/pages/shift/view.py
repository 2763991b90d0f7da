"""The page's frame. `screen` fills it."""

import dash_mantine_components as dmc
from dash import dcc, html

from flier.teach.shift.scenario import STEP_S
from flier.web.page import Panels
from flier.web.pages.shift.ids import Id
from flier.web.parts.controls import named
from flier.web.parts.figures import graph


def panels() -> Panels:
    clock = html.Div(id=Id.CLOCK, role="timer", **named("Time into the shift"))
    top = html.Section(
        [html.Div([clock, html.Div(id=Id.HEAD)], className="shift-time"), html.Div(id=Id.PACE)],
        className="section",
    )
    slider = dmc.Slider(
        id=Id.SLIDER,
        min=0,
        max=1800,
        step=STEP_S,
        value=0,
        label=None,
        size="lg",
        thumbLabel="Time",
    )
    stores = [dcc.Store(name) for name in (Id.TICK, Id.SHOWN, Id.ACTED)]
    left = [top, *(html.Div(id=name) for name in (Id.ALARMS, Id.SCADA, Id.LOG))]
    right = [html.Div(id=n) for n in (Id.ADVICE, Id.READING, Id.CONTROLS, Id.STUDY, Id.SCORES)]
    return Panels(
        left=html.Div([*left, *stores, dcc.Download(Id.FILE)], className="shift-panel"),
        right=html.Div(right, className="shift-panel"),
        bottom=html.Div(
            [html.Div(slider, id=Id.SCRUB, hidden=True), graph(Id.PLOT, "shift")],
            className="shift-bottom",
        ),
        overlay=html.Div(
            [html.Div(id=Id.GUIDE, role="status"), html.Div(id=Id.CONFIRM)],
            className="shift-overlay",
        ),
        body=html.Div(id=Id.LOBBY),
    )
