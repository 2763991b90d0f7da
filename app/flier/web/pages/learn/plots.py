"""The plots that a step may name: Explore's two, and some that only a lesson needs."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from flier.detect.losses import L2, Huber, parse_loss
from flier.study.figures.style import GREY, SERIES, Figure
from flier.study.workbench import Run
from flier.web.pages.learn.place import Place
from flier.web.parts.figures import BEST, TRUTH, empty_figure, figure
from flier.web.parts.plots import filter_plot, shift_plot

_MOST_WAVES = 6
_LARGE_TYPE, _LARGE_MARGIN = 15, 70
_LAYOUT: dict[str, Any] = {
    "margin": {"l": 48, "r": 14, "t": 44, "b": 30},
    "legend": {"x": 1, "xanchor": "right", "y": 1, "yref": "container", "yanchor": "top"},
}
_KEY_AT_SIDE = _LAYOUT | {"legend": {"orientation": "v", "x": 1.03, "y": 1, "yanchor": "top"}}


def step_plots(place: Place) -> list[Figure]:
    run = place.now.run
    if run is None:
        return [empty_figure("", "No readings yet") for _ in place.step.plots]
    plots = [_PLOTS[name](place, run) for name in place.step.plots]
    for plot in plots if place.presenting else ():
        plot["layout"]["font"] = {"size": _LARGE_TYPE}
        plot["layout"]["title"]["font"] = {"size": _LARGE_TYPE + 2}
        if plot["layout"].get("annotations"):  # the notes in the right margin grow too
            plot["layout"]["margin"] = plot["layout"].get("margin", {}) | {"r": _LARGE_MARGIN}
    return plots


def _shown_phasors(run: Run) -> list[tuple[str, complex, str]]:
    phasors = list(run.readings.before.items())[:_MOST_WAVES]
    return [(f"bus {bus}", v, colour) for (bus, v), colour in zip(phasors, SERIES, strict=False)]


def _waves(_: Place, run: Run) -> Figure:
    turn = np.linspace(-90, 270, 121)

    def wave(name: str, phasor: complex, **line: Any) -> dict[str, Any]:
        height = abs(phasor) * np.cos(np.radians(turn) + cmath.phase(phasor))
        points = {"x": turn.tolist(), "y": height.round(4).tolist()}
        return points | {"name": name, "line": line, "mode": "lines", "hoverinfo": "name"}

    traces = [wave("clock", 1, color=GREY, dash="dot", width=1.5)]
    traces += [wave(name, v, color=colour, width=1.8) for name, v, colour in _shown_phasors(run)]
    time = {
        "tickvals": [-90, 0, 90, 180, 270],
        "ticksuffix": "°",
        "title": {"text": "Time: one cycle is 360°"},
    }
    return figure(
        traces, "The voltage waves", xaxis=time, yaxis={"title": {"text": "p.u."}}, **_KEY_AT_SIDE
    )


def _phasors(_: Place, run: Run) -> Figure:
    traces = [
        {
            "x": [0, v.real],
            "y": [0, v.imag],
            "name": f"{name}: {abs(v):.2f}, {math.degrees(cmath.phase(v)):.1f}°".replace("-", "−"),
            "mode": "lines+markers",
            "line": {"color": colour, "width": 2},
            "marker": {"symbol": "arrow", "angleref": "previous", "size": 11},
            "hoverinfo": "name",
        }
        for name, v, colour in _shown_phasors(run)
    ]
    clock: dict[str, Any] = {
        "x": [0, 1],
        "y": [0, 0],
        "name": "clock",
        "mode": "lines",
        "hoverinfo": "name",
    }
    clock["line"] = {"color": GREY, "dash": "dot", "width": 1.5}
    axes = {"xaxis": {"visible": False}, "yaxis": {"visible": False, "scaleanchor": "x"}}
    return figure([clock, *traces], "The same waves as phasors", **axes, **_KEY_AT_SIDE)


def _fit(place: Place, run: Run) -> Figure:
    return shift_plot(run.diagnosis, picked=place.now.picked(place.scenario_query))


def _readings(_: Place, run: Run) -> Figure:
    plot = shift_plot(run.diagnosis)
    plot["data"] = [trace for trace in plot["data"] if trace.get("type") == "bar"]
    plot["layout"]["title"]["subtitle"]["text"] = (
        "The reading after the event, less the reading before"
    )
    return plot


def _filter(place: Place, run: Run) -> Figure:
    truth = None if place.hides_event else run.event
    return filter_plot(run.diagnosis, truth=truth, picked=place.now.picked(place.scenario_query))


def _loss(_: Place, run: Run) -> Figure:
    """Each curve is the loss's own sum of squares for a single misfit, in units of δ²."""
    used = parse_loss(run.scenario.loss)
    huber = used if isinstance(used, Huber) else Huber()
    misfit = np.linspace(0, 8 * huber.delta, 65)
    traces = [
        {
            "x": np.degrees(misfit).tolist(),
            "y": (loss.sum_of_squares(loss.score(misfit[:, None])) / huber.delta**2).tolist(),
            "name": name,
            "mode": "lines",
            "line": {"color": colour, "width": 3.5 if loss == used else 1.5},
            "hoverinfo": "name",
        }
        for name, loss, colour in (("least squares", L2(), SERIES[1]), ("Huber", huber, TRUTH))
    ]
    xaxis = {"title": {"text": "Misfit of one reading"}, "ticksuffix": "°"}
    yaxis = {"title": {"text": "Cost"}, "showticklabels": False}
    return figure(traces, "The loss", xaxis=xaxis, yaxis=yaxis, **_LAYOUT)


def _models(place: Place, run: Run) -> Figure:
    """The observed shift, with what each model predicts for the true event."""
    plot, count = _readings(place, run), len(run.diagnosis.observed)
    bars = list(plot["data"])
    models = (
        ("dc", "DC", SERIES[1], "square"),
        ("flier", "linear AC", BEST, "diamond"),
        ("exact", "exact AC", TRUTH, "circle-open"),
    )
    for method, name, colour, symbol in models:
        detector = place.scene.workbench.detector(replace(run.scenario, method=method))
        index = detector.catalogue.find(run.event)
        if index is None or detector.observed != run.diagnosis.observed:
            continue
        predicted = detector.fingerprints(np.array([index]), exact=method == "exact")[0]
        rows = np.pad(predicted, (0, count))[: 2 * count].reshape(2, count)  # DC has no magnitudes
        marker = {"color": colour, "symbol": symbol, "size": 11 if method == "exact" else 7}
        for bar, row in zip(bars, (np.degrees(rows[0]), rows[1]), strict=False):
            points = {"type": "scatter", "mode": "markers", "marker": marker, "y": row.tolist()}
            plot["data"].append(bar | points | {"name": name})
    plot["layout"]["title"]["subtitle"]["text"] = "Each model's fingerprint of the true event"
    return plot


_PLOTS: dict[str, Callable[[Place, Run], Figure]] = {
    "waves": _waves,
    "phasors": _phasors,
    "readings": _readings,
    "fit": _fit,
    "filter": _filter,
    "loss": _loss,
    "models": _models,
}
