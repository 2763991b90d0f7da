"""Pieces of the full-page screens of Training and Classes."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html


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
