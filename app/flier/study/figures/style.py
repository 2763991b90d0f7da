"""Colours, line styles and axes. Plots are drawn for white paper."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from flier.study.figures.names import cell_names
from flier.study.series import Cell
from flier.text import plain_text

Figure: TypeAlias = dict[str, Any]

# Each of these shows on both the light and the dark page, and on white paper.
BLUE, ORANGE, GREEN, RED, GREY = "#4380f2", "#ee7a35", "#12a383", "#d6246e", "#8b95a5"
SERIES = (BLUE, ORANGE, GREEN, RED, "#9672e0", "#c9a227", GREY)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star")
_DASHES = ("solid", "dot", "dash", "dashdot")


def axis(title: str, **options: Any) -> dict[str, Any]:
    look = {"gridcolor": "#e1e5eb", "zeroline": False, "automargin": True}
    return {"title": {"text": title, "standoff": 8, "font": {"size": 11}}} | look | options


def share_axis(title: str, **options: Any) -> dict[str, Any]:
    return axis(title, **{"tickformat": ".0%", "hoverformat": ".1%"} | options)


def plot(traces: Sequence[Mapping[str, Any]], **layout: Any) -> Figure:
    look = {
        "font": {"family": "Inter Variable, system-ui, sans-serif", "size": 11, "color": "#5d6879"},
        "margin": {"l": 52, "r": 14, "t": 8, "b": 42},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "tracegroupgap": 0},
        "showlegend": True,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "#1d2531", "font": {"color": "#e9edf4"}, "namelength": -1},
        "modebar": {"color": GREY, "activecolor": BLUE, "bgcolor": "rgba(0,0,0,0)"},
    }
    return {"data": list(traces), "layout": look | layout}


def curves(points: Mapping[Cell, Mapping[str, Any]]) -> list[dict[str, Any]]:
    """A line for each cell, and a legend.

    The first choice that varies sets colour and symbol, and the others set the dashes. The legend
    explains each once, and not every pair.
    """
    names = cell_names(points)
    varying = [i for i, words in enumerate(zip(*names.values(), strict=True)) if len({*words}) > 1]
    colours: dict[str, int] = {}
    dashes: dict[str, int] = {}
    lines = []
    for cell, name in names.items():
        first, *others = [plain_text(name[field]) for field in varying or [0]]
        colour = colours.setdefault(first, len(colours))
        dash = dashes.setdefault(" · ".join(others), len(dashes))
        named = {"name": " · ".join([first, *others]), "legendgroup": first, "showlegend": False}
        look = _look(colour, dash)
        look["line"] |= points[cell].get("line", {})
        lines.append(named | {**points[cell]} | look)
    blank = {"x": [None], "y": [None], "mode": lines[0].get("mode", "lines+markers")}
    keys = [_look(n, 0) | {"name": name, "legendgroup": name} for name, n in colours.items()]
    keys += [_look(-1, n) | {"name": name, "mode": "lines"} for name, n in dashes.items() if name]
    return lines + [blank | key for key in keys]


def _look(colour: int, dash: int) -> dict[str, Any]:
    colour, dash = colour % len(SERIES), dash % len(_DASHES)
    return {
        "line": {"color": SERIES[colour], "dash": _DASHES[dash], "width": 1.8},
        "marker": {"symbol": _SYMBOLS[colour] + ("-open" if dash else ""), "size": 6},
    }
