"""From the address to the map, and once that is drawn, to everything round it."""

from typing import Any

from dash import Dash, Input, Output, State, no_update
from dash.exceptions import PreventUpdate

from flier.errors import FlierError
from flier.teach.lessons.library import Library
from flier.web.address import in_place, query_value
from flier.web.map.paint import Paint
from flier.web.networks import workbench
from flier.web.pages.learn.contents import contents, glossary_sheet
from flier.web.pages.learn.guide import guide
from flier.web.pages.learn.ids import PORTS, Id
from flier.web.pages.learn.place import Place
from flier.web.pages.learn.plots import step_plots
from flier.web.pages.learn.scenery import map_moves, meters, side_panel, step_paint
from flier.web.parts.plots import pick_on_click

_OUTPUTS = {
    "body": Output(Id.BODY, "children"),
    "no_body": Output(Id.BODY, "hidden"),
    "guide": Output(Id.GUIDE, "children"),
    "side": Output(Id.SIDE, "children"),
    "no_side": Output(Id.SIDE, "hidden"),
    "meters": Output(Id.METERS, "children"),
    "moves": Output(Id.CHOOSER, "data"),
    "moves_for": Output(Id.CHOOSER_FOR, "data"),
    "no_moves": Output(Id.CHOOSER_BOX, "hidden"),
    "first_plot": Output(Id.FIRST_PLOT, "figure"),
    "second_plot": Output(Id.SECOND_PLOT, "figure"),
    "plots_class": Output(Id.PLOTS, "className"),
    "no_plots": Output(Id.PLOTS, "hidden"),
    "finished": Output(Id.FINISHED, "data"),
    "edit": Output(PORTS.edit, "data"),
}


def paint_for(query: str) -> Paint:
    try:
        place = Place.of(Library.open(workbench), query)
    except FlierError:  # the list of lessons covers the map, and says why
        return Paint("")
    return step_paint(place)


def screen(query: str, finished: list[str], moves_for: object = None) -> dict[str, Any]:
    """New values for some of `_OUTPUTS`."""
    library, mishap = Library.open(workbench), None
    if query_value(query, "glossary"):
        return {"body": glossary_sheet(library.glossary), "no_body": False}
    if query_value(query, "lesson"):
        try:
            return _lesson_screen(Place.of(library, query), finished, moves_for)
        except FlierError as error:
            mishap = str(error)
    return {"body": contents(library, finished, mishap), "no_body": False, "guide": None}


def _lesson_screen(place: Place, finished: list[str], moves_for: object) -> dict[str, Any]:
    side, plots, name = side_panel(place), step_plots(place), place.lesson.name
    shown = {
        "body": None,
        "no_body": True,
        "guide": guide(place),
        "side": side,
        "no_side": not side,
        "meters": meters(place),
        "plots_class": "plot-pair" + " single" * (len(plots) == 1),
        "no_plots": not plots,
        **dict(zip(("first_plot", "second_plot"), plots, strict=False)),
    }
    if moves_for != [name, place.number]:
        moves = map_moves(place)
        shown |= {"moves": moves, "moves_for": [name, place.number], "no_moves": not moves}
    if place.at_end:
        shown["finished"] = [n for n in place.library.lessons if n == name or n in finished]
    if place.missing:
        shown["edit"] = place.missing + in_place()
    return shown


def register(app: Dash) -> None:
    for plot in (Id.FIRST_PLOT, Id.SECOND_PLOT):
        pick_on_click(app, plot)

    @app.callback(
        output=_OUTPUTS,
        inputs=[Input(PORTS.drawn, "data")],
        state=[State(Id.FINISHED, "data"), State(Id.CHOOSER_FOR, "data")],
        prevent_initial_call=True,
    )
    def show(query: Any, finished: Any, moves_for: Any) -> dict[str, Any]:
        if not isinstance(query, str):  # Dash also calls back when the page mounts
            raise PreventUpdate
        shown = screen(query, finished if isinstance(finished, list) else [], moves_for)
        return dict.fromkeys(_OUTPUTS, no_update) | shown

    app.clientside_callback(
        "move => { if (move) flier.address.edit(JSON.parse(move)); return null; }",
        Output(Id.CHOOSER, "value"),
        Input(Id.CHOOSER, "value"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        "() => flier.learn.redrawn()", Input(Id.GUIDE, "children"), Input(Id.BODY, "hidden")
    )
