"""Pieces of the full-page screens of Recordings, Training, Classes and Learn."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html

from flier.web.parts.controls import icon


def sheet_head(title: str, lead: str) -> Any:
    """The top of a `Div` of class `sheet`."""
    return html.Header([html.H2(title), html.P(lead)], className="sheet-head")


def how_it_works(steps: Iterable[tuple[str, str, str]]) -> Any:
    """Each step is an icon's name, a title and a sentence."""
    items = [
        html.Li([icon(symbol), html.Div([html.Strong(title), words])])
        for symbol, title, words in steps
    ]
    return html.Ol(items, className="how")


def card(title: str, *children: Any, aside: Any = None) -> Any:
    heading = html.Div([html.H3(title), aside], className="card-title")
    return html.Section([heading, *children], className="drill-card")


def stat(value: str, words: str, lead: bool = False) -> Any:
    return html.Div([html.Strong(value), words], className="stat" + " lead" * lead)


def meter(share: float, words: str) -> Any:
    return html.Span(words, className="meter", style={"--share": f"{share:.0%}"})


def table(head: Sequence[Any], rows: Iterable[Sequence[Any]]) -> Any:
    """The first cell of each row is its heading."""
    body = [html.Tr([html.Th(row[0], scope="row"), *map(html.Td, row[1:])]) for row in rows]
    top = html.Tr([html.Th(title, scope="col") for title in head])
    return html.Div(html.Table([html.Thead(top), html.Tbody(body)]), className="listing")
