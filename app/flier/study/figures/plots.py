"""The paper's figures, for any study, and accuracy against the level of noise."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flier.arrays import Floats
from flier.detect.scan import TIE
from flier.study.figures.names import reading_size
from flier.study.figures.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Figure,
    axis,
    curves,
    plot,
    share_axis,
)
from flier.study.series import Cell, Sheet, Trials, share_within
from flier.text import plain_text

MOST_POINTS = 4000
_RANKS = list(range(1, 11))
_MOST_STEPS = 200


def rank_distribution(sheet: Sheet) -> Figure:
    hover = {"hovertemplate": "%{y} at rank %{x} or better"}
    points = {
        cell: hover | {"x": _RANKS, "y": [share_within(trials, rank) for rank in _RANKS]}
        for cell, trials in sheet.items()
    }
    lowest = min(share_within(trials, 1) for trials in sheet.values())
    return plot(
        curves(points),
        xaxis=axis("Rank of the true event", dtick=1),
        yaxis=share_axis("Events at this rank or better", range=[min(lowest - 0.06, 0.8), 1.02]),
    )


def work_saved(sheet: Sheet, candidates: int, more: Mapping[str, int] | None = None) -> Figure:
    """`more` has the number of candidates under any model that has another."""
    counts = {cell: (more or {}).get(cell.model, candidates) for cell in sheet}
    hover = {"hovertemplate": "%{y} of trials skip %{x} or less", "line": {"shape": "hv"}}
    points = {
        cell: hover | _cumulative(1 - trials["scored"].ravel() / counts[cell])
        for cell, trials in sheet.items()
    }
    return plot(
        curves(points),
        xaxis=share_axis("Scores that the filter skips", range=[-0.01, 1.01]),
        yaxis=share_axis("Share of trials, cumulative", range=[0, 1.02]),
    )


def random_spread(first: Sequence[float], top3: Sequence[float], marks: dict[str, float]) -> Figure:
    """Shares for each random placement. `marks` are named placements' shares ranked first."""
    steps = [
        _cumulative(np.array(shares))
        | {"name": name, "line": {"color": colour, "dash": dash, "shape": "hv", "width": 1.8}}
        | {"hovertemplate": "%{y} of placements get %{x} or less"}
        for name, shares, colour, dash in (
            ("Ranked first", first, BLUE, "solid"),
            ("In the top three", top3, GREEN, "dot"),
        )
    ]
    marked = [
        {
            "x": [share],
            "y": [float(np.mean(np.array(first) <= share))],
            "name": plain_text(name),
            "mode": "markers",
            "marker": {"color": ORANGE, "symbol": "diamond", "size": 11},
            "hovertemplate": "%{x} ranked first: as good as %{y} of the random placements",
        }
        for name, share in marks.items()
    ]
    return plot(
        steps + marked,
        xaxis=share_axis("Events identified", range=[min([*first, *marks.values()]) - 0.01, 1.005]),
        yaxis=share_axis("Share of placements, cumulative", range=[0, 1.04]),
    )


def noise_curve(levels: Sequence[float], shares: Mapping[Cell, Sequence[float]]) -> Figure:
    points = {
        cell: {"x": list(levels), "y": list(heights), "hovertemplate": "%{y} at %{x}"}
        for cell, heights in shares.items()
    }
    ticks = {"tickvals": list(levels), "ticktext": [reading_size(level) for level in levels]}
    return plot(
        curves(points),
        xaxis=axis("Gaussian noise in angle and voltage", type="log", hoverformat="~g", **ticks),
        yaxis=share_axis("Events ranked first", range=[0, 1.02]),
    )


def trials_drawn(trials: Trials) -> int:
    """How many trials of each event `event_scores` has room for."""
    return int(np.clip(MOST_POINTS // len(trials), 1, trials.shape[1]))


def event_scores(trials: Trials, labels: Sequence[str]) -> Figure:
    """A column for each event. A point's `customdata` is its event and trial, counted from 0."""
    trials = trials[:, : trials_drawn(trials)]
    rank, names = trials["rank"], [plain_text(label) for label in labels]
    tied = (rank > 1) & (trials["tied_rank"] == 1)
    # An event that was never scored is drawn at the score of what it was taken for.
    score = np.where(np.isnan(trials["score"]), trials["best_score"], trials["score"])
    groups = (
        ("Best other", rank > 0, trials["rival_score"], GREY, "line-ew-open", 6),
        ("Ranked first", rank == 1, score, GREEN, "circle", 6),
        ("Tied for first", tied, score, BLUE, "diamond", 8),
        ("Second or third", ~tied & (rank > 1) & (rank <= 3), score, ORANGE, "triangle-up", 9),
        ("Lower", ~tied & (rank > 3), score, RED, "x", 8),
    )
    traces: list[dict[str, Any]] = []
    for name, chosen, heights, colour, symbol, size in groups:
        event, trial = np.nonzero(chosen & np.isfinite(heights))
        points = list(zip(event.tolist(), trial.tolist(), strict=True))
        hover: dict[str, Any] = {
            "customdata": points,
            "text": [f"{names[e]}<br>Trial {t + 1}, rank {rank[e, t]}" for e, t in points],
            "hovertemplate": "%{text}<br>Score %{y:.3g}<extra></extra>",
        }
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": name,
                "x": (event + 1).tolist(),
                "y": [float(f"{max(height, TIE):.4g}") for height in heights[event, trial]],
                "marker": {"color": colour, "symbol": symbol, "size": size},
            }
            | ({"hoverinfo": "skip"} if colour == GREY else hover)
        )
    shown = [height for trace in traces for height in trace["y"]] or [1]
    ticks = 1 if max(shown) > 300 * min(shown) else "D2"  # each power of ten, or 1, 2 and 5
    return plot(
        traces,
        xaxis=axis("Event", showgrid=False, range=[-len(trials) / 100, len(trials) * 1.01 + 1]),
        yaxis=axis(
            "Score t (lower fits better)",
            type="log",
            dtick=ticks,
            tickformat="~g",
            minorloglabels="complete",
        ),
    )


def paired_bars(names: Sequence[str], series: Mapping[str, Sequence[float]]) -> Figure:
    """Shares ranked first. The first series is the one that the others are measured against."""
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": list(names),
            "y": list(shares),
            "marker": {"color": colour},
            "texttemplate": "%{y:.0%}",
            "textposition": "outside",
            "textfont": {"color": GREY},
            "cliponaxis": False,
            "hovertemplate": "%{y}",
        }
        for (name, shares), colour in zip(series.items(), (GREY, BLUE, GREEN), strict=True)
    ]
    return plot(
        bars,
        xaxis=axis("", showgrid=False),
        yaxis=share_axis("Events ranked first", range=[0, 1.08]),
        bargap=0.3,
        barcornerradius=2,
    )


def _cumulative(values: Floats) -> dict[str, Any]:
    steps, counts = np.unique(values, return_counts=True)
    kept = np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int))
    shares = (np.cumsum(counts) / len(values))[kept]
    return {
        "mode": "lines",
        "x": [steps[0].item(), *steps[kept].tolist()],
        "y": [0, *shares.tolist()],
    }
