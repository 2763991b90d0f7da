"""The two plots of a diagnosis: the filter at work, and the observed and predicted shift."""

import json
import math
from typing import Any

import numpy as np
from dash import Dash, Input

from flier.arrays import Floats, Ints
from flier.detect.diagnosis import Candidate, Diagnosis
from flier.events import NO_CHANGE, Event
from flier.study.figures.style import GREY, SERIES, Figure
from flier.text import plain_text
from flier.web.parts.figures import ACCENT, BEST, TRUTH, figure
from flier.web.parts.numbers import rounded, score_text
from flier.web.parts.results import pick

FILTER_TITLE, SHIFT_TITLE = "The filter", "Shift at the PMUs"
_MOST_POINTS = 400
_DECADES = 4  # a perfect score is drawn this far below the largest bound
_MOST_BARS = 60
_WARN = SERIES[1]
_LEGEND = {"x": 0.98, "xref": "container", "xanchor": "right"}
_LEGEND |= {"y": 1, "yref": "container", "yanchor": "top"}
_LAYOUT: dict[str, Any] = {
    "margin": {"l": 60, "r": 54, "t": 65, "b": 30},
    "legend": _LEGEND | {"itemclick": False, "itemdoubleclick": False, "itemwidth": 30},
}


def pick_on_click(app: Dash, graph_id: str) -> None:
    """Make a click on a point of a `filter_plot` select its candidate."""
    app.clientside_callback(
        f"""click => {{
            const event = click?.points[0].customdata;
            if (event) flier.address.edit({json.dumps(pick("{event}"))}, {{ event }});
        }}""",
        Input(graph_id, "clickData"),
        prevent_initial_call=True,
    )


def filter_plot(
    diagnosis: Diagnosis, *, truth: Event | None = None, picked: Candidate | None = None
) -> Figure:
    """τ and t of the candidates, sorted by τ, with the cut-off and the count of scores saved."""
    points = _FilterPoints(diagnosis)
    standings = diagnosis.standings
    linear = standings.linear
    exact = np.array([i for i in standings.exact if i < diagnosis.candidates], int)
    exact = exact[np.isfinite(diagnosis.scores[exact])]
    traces = [points.bound_line()]
    if diagnosis.method != "exact":
        traces.append(points.scores("t", np.flatnonzero(np.isfinite(linear)), linear, _WARN))
    if len(exact):
        traces.append(points.scores("exact t", exact, diagnosis.scores, BEST, "diamond"))
    rings = (truth, TRUTH, 14, "true"), (picked.event if picked else None, ACCENT, 20, "selected")
    for event, colour, size, name in rings:
        numbers = [diagnosis.catalogue.find(part) for part in event.parts] if event else []
        if shown := [n for n in numbers if n is not None and np.isfinite(diagnosis.bounds[n])]:
            traces.append(points.ring(np.array(shown), colour, size, name))
    saved = diagnosis.candidates - diagnosis.scored
    layout = _LAYOUT | _cutoff(diagnosis, points.floor)
    plot = figure(
        traces,
        FILTER_TITLE,
        xaxis={"type": "log", "dtick": 1, "title": {"text": "Candidates, sorted by bound τ"}}
        | {"exponentformat": "none", "showgrid": False},
        yaxis=points.y_axis(traces) | {"title": {"text": "Score t"}},
        **layout,
    )
    counts = f"{diagnosis.scored:,} of {diagnosis.candidates:,} scored"
    return _subtitled(
        plot, f"{counts}, {saved:,} scores saved ({100 * saved // diagnosis.candidates}%)"
    )


class _FilterPoints:
    """Places candidates on the filter plot. Long lists are thinned, but never at their start."""

    def __init__(self, diagnosis: Diagnosis) -> None:
        self._diagnosis, bounds = diagnosis, diagnosis.bounds
        order = np.argsort(bounds, kind="stable")
        self._place = np.argsort(order) + 1
        self._sorted = bounds[order[: np.count_nonzero(np.isfinite(bounds))]]
        self._lowest_power = math.ceil(math.log10(max(self._sorted[-1], 1e-6))) - _DECADES
        self.floor = 10.0**self._lowest_power

    def y_axis(self, traces: list[dict[str, Any]]) -> dict[str, Any]:
        heights = [height for trace in traces for height in trace["y"]]
        if min(heights) > max(self.floor, max(heights) / 30):
            return {"type": "log", "dtick": "D2", "tickformat": "~g", "minorloglabels": "complete"}
        stride = 1 + int(math.log10(max(heights) / self.floor)) // 6  # or the labels collide
        powers = range(self._lowest_power, self._lowest_power + 3 * _DECADES * stride, stride)
        labels = [f"{10.0**p:g}" if abs(p) <= 3 else f"10<sup>{p}</sup>" for p in powers]
        labels[0] = f"≤ {labels[0]}"
        return {"type": "log", "tickvals": [10.0**p for p in powers], "ticktext": labels}

    def _heights(self, values: Floats) -> list[float]:
        return list(rounded(np.maximum(values, self.floor), 4).tolist())

    def bound_line(self) -> dict[str, Any]:
        kept = _thinned(len(self._sorted))
        return {
            "name": "τ",
            "x": (kept + 1).tolist(),
            "y": self._heights(self._sorted[kept]),
            "mode": "lines",
            "line": {"color": GREY, "width": 2},
            "hoverinfo": "skip",
        }

    def scores(
        self, name: str, indices: Ints, scores: Floats, colour: str, symbol: str = "circle"
    ) -> dict[str, Any]:
        indices = indices[np.argsort(scores[indices])][_thinned(len(indices))]
        events = [self._diagnosis.catalogue[index] for index in indices.tolist()]
        tips = [
            f"{plain_text(event.label)}<br>{name} = {score_text(t)}, τ = {score_text(bound)}"
            for event, t, bound in zip(
                events,
                scores[indices].tolist(),
                self._diagnosis.bounds[indices].tolist(),
                strict=True,
            )
        ]
        return {
            "name": name,
            "x": self._place[indices].tolist(),
            "y": self._heights(scores[indices]),
            "customdata": [event.id for event in events],
            "hovertext": tips,
            "hoverinfo": "text",
            "mode": "markers",
            "marker": {"color": colour, "symbol": symbol, "size": 7 if len(tips) < 80 else 4},
        }

    def ring(self, indices: Ints, colour: str, size: int, name: str) -> dict[str, Any]:
        scores = self._diagnosis.scores[indices]
        heights = np.where(np.isnan(scores), self._diagnosis.bounds[indices], scores)
        return {
            "name": name,
            "x": self._place[indices].tolist(),
            "y": self._heights(heights),
            "mode": "markers",
            "marker": {
                "color": colour,
                "symbol": "circle-open",
                "size": size,
                "line": {"width": 2},
            },
            "hoverinfo": "skip",
            "showlegend": name == "true",
        }


def _thinned(count: int) -> Ints:
    if count <= _MOST_POINTS:
        return np.arange(count)
    ranks: Ints = np.geomspace(1, count, _MOST_POINTS).round().astype(int)
    return np.unique(ranks - 1)


def _cutoff(diagnosis: Diagnosis, floor: float) -> dict[str, Any]:
    if not np.isfinite(diagnosis.cutoff):
        return {}
    height = max(diagnosis.cutoff, floor)
    text = "Paper's<br>cut-off" if diagnosis.paper else "cut-off"  # refinement may look past it
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": height, "y1": height}
    return {
        "shapes": [line | {"line": {"color": GREY, "width": 1, "dash": "dash"}}],
        "annotations": [_margin_note(text, float(np.log10(height)), "y")],
    }


def _margin_note(text: str, height: float, axis: str) -> dict[str, Any]:
    """Words to the right of the plot, where they cover no point."""
    place = {"xref": "paper", "x": 1, "xanchor": "left", "xshift": 3, "yref": axis, "y": height}
    return place | {"text": text, "yanchor": "middle", "align": "left", "showarrow": False}


def _tick_step(*values: Floats) -> float:
    """A round step that gives a low plot two or three ticks, zero among them."""
    largest = float(np.abs(values).max()) or 1.0
    power = 10.0 ** math.floor(math.log10(largest))
    return power * max(math.floor(largest / power), 1)


def _subtitled(plot: Figure, text: str) -> Figure:
    plot["layout"]["title"]["subtitle"] = {"text": plain_text(text), "font": {"size": 11}}
    return plot


def shift_plot(diagnosis: Diagnosis, *, picked: Candidate | None = None) -> Figure:
    """What each reading did, against what the picked candidate, or else the verdict, predicts.

    Voltages stand on the left, by bus, and any powers on the right, by terminal.
    """
    calm, channels = diagnosis.verdict == "no-change", diagnosis.channels
    candidate = picked or (None if calm else diagnosis.ranking[0])
    shifts = np.array([diagnosis.shift, diagnosis.predicted(candidate or 0)])
    shifts = shifts.round(7)  # or what the solver leaves over fills the axis
    shown = [each for each in channels.quantities if shifts[0, channels.rows(each)].size]
    bad = {*map(str, diagnosis.suspects), *diagnosis.flaws.currents}
    places = [str(bus) for bus in diagnosis.observed], diagnosis.terminals
    split = np.clip(len(places[0]) / max(len(places[0]) + len(places[1]), 1), 0.22, 0.4)
    spans = ([0, split], [split + 0.16, 1]) if places[1] else ([0, 1],)
    traces, layout, titles = [], dict(_LAYOUT), []
    for number, quantity in enumerate(shown, 1):
        side, scale = int(quantity.at_terminal), quantity.scale
        title = quantity.unit if side else f"{quantity.name}<br>({quantity.unit})"
        unit = " " * side + quantity.unit
        beside = [each for each in shown if each.at_terminal == quantity.at_terminal]
        names, x, y = places[side], f"x{side + 1}".replace("1", ""), f"y{number}".replace("1", "")
        seen, foreseen = shifts[:, channels.rows(quantity)] * (
            scale or channels.sensors.grid.base_mva
        )
        shared = {"x": names, "xaxis": x, "yaxis": y, "showlegend": number == 1}
        shared["hovertemplate"] = f"%{{y:.3g}}{unit}"
        colours = [_WARN if name in bad else ACCENT for name in names]
        bars = {"type": "bar", "marker": {"color": colours, "opacity": 0.55, "line": {"width": 0}}}
        size = 6 if len(names) <= _MOST_BARS else 3
        dots = {"mode": "markers", "marker": {"color": BEST, "symbol": "diamond", "size": size}}
        traces += [
            shared | bars | {"name": "observed", "y": seen.tolist()},
            shared | dots | {"name": "predicted", "y": foreseen.tolist()},
        ]
        domain = [0, 1] if len(beside) == 1 else [[0.56, 1], [0, 0.44]][beside.index(quantity)]
        ticks = {"dtick": _tick_step(seen, foreseen), "tickformat": ".3~r"}
        layout[y.replace("y", "yaxis")] = {"domain": domain, "anchor": x} | ticks
        if side or not places[1]:
            titles.append(_margin_note(title, sum(domain) / 2, "paper"))
        else:
            layout[y.replace("y", "yaxis")]["ticksuffix"] = unit
        room = max(round(16 * (spans[side][1] - spans[side][0]) / (1 + side)), 3)
        fewest = 2 if len(names[-1]) > 7 else 3
        layout[x.replace("x", "xaxis")] = {
            "type": "category",
            "anchor": y,
            "domain": spans[side],
            "showgrid": False,
            "tickangle": 0,
            "nticks": room if len(names) <= room else max(room // 2, fewest),
            "title": {"text": ("Bus" if places[1] else "Observed bus", "Terminal")[side]},
        }
    plot = figure(traces, SHIFT_TITLE, **layout, annotations=titles, hovermode="x unified")
    label = candidate.event.label if candidate else NO_CHANGE.label
    rank = f"#{candidate.rank} " if candidate and not calm else ""
    return _subtitled(plot, rank + (label if len(label) < 58 else label[:56] + "…"))
