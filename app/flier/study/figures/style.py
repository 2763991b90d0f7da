"""Colours, line styles and axes. Plots are drawn for white paper."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from flier.study.figures.names import cell_names
from flier.study.series import Cell

Figure: TypeAlias = dict[str, Any]

BLUE, ORANGE, GREEN, RED, GREY = "#4380f2", "#ee7a35", "#12a383", "#d6246e", "#8b95a5"
_COLOURS = (BLUE, ORANGE, GREEN, RED, "#9672e0", "#c9a227", GREY)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star")
_DASHES = ("solid", "dot", "dash", "dashdot")


def as_text(text: str) -> str:
    """Labels come from users' files, and plotly would read markup in them."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def axis(title: str, **options: Any) -> dict[str, Any]:
    look = {"gridcolor": "#e1e5eb", "zeroline": False, "automargin": True}
    return {"title": {"text": title, "standoff": 8}} | look | options


def share_axis(title: str, **options: Any) -> dict[str, Any]:
    return axis(title, **{"tickformat": ".0%", "hoverformat": ".1%"} | options)


def plot(traces: Sequence[Mapping[str, Any]], **layout: Any) -> Figure:
    look = {
        "font": {"family": "Inter Variable, system-ui, sans-serif", "size": 11, "color": "#5d6879"},
        "margin": {"l": 52, "r": 14, "t": 8, "b": 42},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "showlegend": True,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "#1d2531", "font": {"color": "#e9edf4"}, "namelength": -1},
        "modebar": {"color": GREY, "activecolor": BLUE, "orientation": "v"},
    }
    return {"data": list(traces), "layout": look | layout}


def line_styles(cells: Iterable[Cell]) -> dict[Cell, dict[str, Any]]:
    """The first choice that varies sets colour and symbol, and the others set the dashes."""
    names = cell_names(cells)
    varying = [i for i, words in enumerate(zip(*names.values(), strict=True)) if len({*words}) > 1]
    colours: dict[tuple[str, ...], int] = {}
    dashes: dict[tuple[str, ...], int] = {}
    styles = {}
    for cell, name in names.items():
        words = tuple(name[field] for field in varying) or (name.pmus,)
        colour = colours.setdefault(words[:1], len(colours)) % len(_COLOURS)
        dash = dashes.setdefault(words[1:], len(dashes)) % len(_DASHES)
        styles[cell] = {
            "type": "scatter",
            "name": as_text(" · ".join(words)),
            "line": {"color": _COLOURS[colour], "dash": _DASHES[dash], "width": 1.8},
            "marker": {"symbol": _SYMBOLS[colour] + ("-open" if dash else ""), "size": 6},
        }
    return styles
