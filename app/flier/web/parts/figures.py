"""Plotly figures in the app's look. They are plain dicts, which cost nothing to build."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc

from flier.study.figures.style import BLUE, GREEN, GREY, RED, SERIES, Figure
from flier.text import plain_text

ACCENT, BEST, TRUTH = BLUE, RED, GREEN

_AXIS = {
    "gridcolor": "#e1e5eb",
    "zerolinecolor": "#aeb7c4",
    "automargin": True,
    "exponentformat": "power",
    "title": {"standoff": 6, "font": {"size": 11}},
}
_THEME = {
    "font": {"family": "Inter Variable, Inter, sans-serif", "size": 11, "color": "#5d6879"},
    "title": {"x": 0, "xref": "container", "y": 1, "yanchor": "top", "pad": {"t": 12, "l": 14}}
    | {"font": {"size": 13, "weight": 600, "color": "#18202c"}},
    "colorway": SERIES,
    "paper_bgcolor": "#fff",
    "plot_bgcolor": "#fff",
    "margin": {"l": 48, "r": 14, "t": 52, "b": 36},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
    "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    "hovermode": "closest",
    "hoverlabel": {"bgcolor": "#1d2531", "bordercolor": "#1d2531", "font": {"color": "#e9edf4"}},
    "modebar": {"color": GREY, "activecolor": ACCENT, "bgcolor": "rgba(0,0,0,0)"},
}


def figure(traces: Sequence[Mapping[str, Any]], title: str = "", **layout: Any) -> Figure:
    """Traces and layout in plotly.js's own terms, over the theme. See also `plain_text`."""
    themed = {"template": {"layout": _THEME}, "title": {"text": plain_text(title)}}
    return {"data": list(traces), "layout": themed | layout}


def empty_figure(title: str, why: str) -> Figure:
    note = {"text": plain_text(why), "showarrow": False, "xref": "paper", "yref": "paper"}
    return figure([], title, xaxis={"visible": False}, yaxis={"visible": False}, annotations=[note])


def graph(graph_id: str, filename: str, content: Figure | None = None, **props: Any) -> Any:
    """A plot that fills its container and can be saved as `filename`.png."""
    config: Any = {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "resetScale2d"]],
        "toImageButtonOptions": {"filename": filename, "width": 720, "height": 400, "scale": 3},
        "showTips": False,
    }
    props = {"style": {"height": "100%", "minWidth": 0}} | props
    blank = content or empty_figure("", "")
    return dcc.Graph(id=graph_id, figure=blank, config=config, responsive=True, **props)
