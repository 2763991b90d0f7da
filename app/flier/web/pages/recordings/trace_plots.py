"""A recording's angles, magnitudes and flows over time, with the two windows shaded."""

from typing import Any

import numpy as np

from flier.arrays import Floats
from flier.sensing.recordings import Recording, Windows
from flier.study.figures.style import GREY, SERIES, Figure
from flier.web.parts.figures import ACCENT, BEST, TRUTH, figure

_MOST_POINTS = 600
_MOST_LINES = 30
_NAMED = (SERIES[1], BEST, SERIES[4])  # the colours of the lines that moved most


def trace_plots(recording: Recording, windows: Windows) -> tuple[Figure, Figure]:
    """Each is the change since the 'before' window, so that all buses share one scale."""
    change = recording.traces - _mean(recording.traces[recording.frames_in(windows.before)])
    moved = np.nan_to_num(np.abs(_mean(change[recording.frames_in(windows.after)])))
    count = len(recording.buses)
    order = np.argsort(-np.hypot(moved[:count], moved[count:]))[:_MOST_LINES]
    buses = [f"bus {recording.buses[column]}" for column in order]
    times_s, layout = _thinned(recording.times_s[:, None])[:, 0], _layout(recording, windows)
    angles, sizes = np.degrees(_thinned(change[:, order])), _thinned(change[:, count + order])
    which = f", {len(buses)} of {count:,}" if len(buses) < count else ""

    def plot(name: str, values: Floats, unit: str) -> Figure:
        title = f"Change in {name}, {unit.strip()}{which}"
        lines = _lines(recording, times_s, values, buses, unit)
        return figure(lines, title, yaxis=_axis(values), **layout)

    return plot("angle", angles, "°"), plot("voltage", 100 * sizes, "%")


def flow_plot(recording: Recording, windows: Windows) -> Figure | None:
    """The change in real power into each measured branch, if there are currents."""
    if not recording.terminals or recording.grid is None:
        return None
    power_mw = recording.flows.real * recording.grid.base_mva
    change = power_mw - _mean(power_mw[recording.frames_in(windows.before)])
    moved = np.nan_to_num(np.abs(_mean(change[recording.frames_in(windows.after)])))
    order = np.argsort(-moved)[:_MOST_LINES]
    names, values = [recording.terminals[column] for column in order], _thinned(change[:, order])
    which = f", {len(order)} of {len(moved):,}" if len(order) < len(moved) else ""
    lines = _lines(recording, _thinned(recording.times_s[:, None])[:, 0], values, names, " MW")
    title = f"Change in flow, MW{which}"
    return figure(lines, title, yaxis=_axis(values), **_layout(recording, windows))


def _axis(values: Floats) -> dict[str, Any]:
    """With room at the top for the windows' names."""
    low, high = float(np.nan_to_num(values).min()), float(np.nan_to_num(values).max())
    span = high - low or 1.0
    return {"range": [low - span / 20, high + span / 5], "fixedrange": True, "tickformat": "~g"}


def _mean(values: Floats) -> Floats:
    """Along the first axis, and NaN where there are only gaps."""
    known = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(known, known, np.nan))


def _thinned(values: Floats) -> Floats:
    if len(values) <= _MOST_POINTS:
        return values
    return np.array([_mean(block) for block in np.array_split(values, _MOST_POINTS)])


def _lines(
    recording: Recording, times_s: Floats, values: Floats, names: list[str], unit: str
) -> list[dict[str, Any]]:
    lines = []
    for rank, name in enumerate(names):
        named = rank < len(_NAMED) and recording.event_s is not None  # noise earns no colour
        lines.append(
            {
                "name": name,
                "x": times_s.round(3).tolist(),
                "y": values[:, rank].round(6).tolist(),
                "mode": "lines",
                "line": {"color": _NAMED[rank] if named else GREY, "width": 1.4 if named else 0.8},
                "opacity": 1 if named else 0.5,
                "showlegend": named,
                "legendrank": rank,
                "hovertemplate": f"{name}<br>%{{y:.3g}}{unit} at %{{x}} s<extra></extra>",
            }
        )
    return lines[::-1]


def _layout(recording: Recording, windows: Windows) -> dict[str, Any]:
    end_s = float(recording.times_s[-1])
    seconds = {"range": [-0.01 * end_s, 1.01 * end_s], "ticksuffix": " s", "zeroline": False}
    event = {"text": "event", "x": recording.event_s, "y": 1, "yref": "paper", "ax": 0, "ay": -14}
    event |= {"arrowcolor": GREY, "arrowhead": 2, "arrowwidth": 1}
    return {
        "xaxis": seconds | {"uirevision": f"{recording.filename} {end_s}"},  # keeps the zoom
        "shapes": [_shade("before", windows.before, ACCENT), _shade("after", windows.after, TRUTH)],
        "annotations": [] if recording.event_s is None else [event],
        "margin": {"l": 48, "r": 14, "t": 54, "b": 46},
        "legend": {"y": 0, "yref": "container", "x": 0.5, "xanchor": "center"},
    }


def _shade(name: str, window: tuple[float, float], colour: str) -> dict[str, Any]:
    return {
        "type": "rect",
        "x0": window[0],
        "x1": window[1],
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": f"{colour}22",
        "line": {"color": colour, "width": 1},
        "label": {"text": name, "textposition": "top center", "font": {"size": 10}},
    }
