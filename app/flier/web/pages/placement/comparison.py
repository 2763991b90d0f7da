"""Placements side by side, and against random ones: as a table, and by number of PMUs."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from dash import html

from flier.grid.models import under
from flier.sensing.sensors import observe, pmu_sites
from flier.study.figures.style import GREY, SERIES, Figure
from flier.text import plain_text
from flier.web.address import on_click, put
from flier.web.pages.placement.pinned import CURRENT, Pinned, bus_text, unpin
from flier.web.pages.placement.question import RANDOM_DRAWS
from flier.web.pages.placement.situation import Survey
from flier.web.parts.controls import helped, icon_button
from flier.web.parts.figures import ACCENT, TRUTH, figure
from flier.wording import counted, listed

Spreads: TypeAlias = Mapping[int, Sequence[float]]  # by number of PMUs, the shares identified
Simulated: TypeAlias = Mapping[tuple[int, ...], Mapping[str, Any]]

CURVE_TITLE = "Accuracy by number of PMUs"
_RUNGS = (1, 2, 4, 8, 16, 32, 64, 128)
_MOST_RUNGS = 4
_BAND = (10, 50, 90)
_HINT = {"text": "“Place for me” draws the curve", "showarrow": False, "xref": "paper", "y": 0.62}
_LEGEND = {"orientation": "v", "x": 1, "xanchor": "right", "y": 0, "bgcolor": "rgba(0,0,0,0)"}


def compared(now: Survey) -> Pinned:
    """The pinned placements, and first the one on the map if it is not among them."""
    return now.pinned if now.pmus in now.pinned.values() else {CURRENT: now.pmus, **now.pinned}


def counts_to_draw(now: Survey) -> list[int]:
    """The sizes of random placement to try: those compared, and a few below for the plot."""
    sites = pmu_sites(now.question.grid).sum()
    counts = {len(pmus) for pmus in compared(now).values() if 0 < len(pmus) <= sites}
    rungs = [rung for rung in _RUNGS if rung < max(counts, default=0)]
    return sorted(counts | set(rungs[-_MOST_RUNGS:]))


def table(now: Survey, spreads: Spreads, simulated: Simulated) -> Any:
    headings = {
        "Placement": "Click a name to put its PMUs on the map",
        "PMUs": "The number of PMUs",
        "Observed": "The share of all buses that have a PMU or are next to one",
        "Estimate": "The expected share of events identified",
        **({"Simulated": "The share identified in the full simulation"} if simulated else {}),
        "Against random": f"The dot is the estimate, from 0 to 100%. The grey bar runs from the "
        f"worst to the best of {RANDOM_DRAWS} random placements of as many PMUs.",
    }
    head = html.Tr(
        [*(html.Th(t, scope="col", **helped(h)) for t, h in headings.items()), html.Td()]
    )
    rows = [_line(now, name, pmus, spreads, simulated) for name, pmus in compared(now).items()]
    hint = html.P("Pin this placement, then change it, to compare the two.", className="note")
    listing = html.Table([html.Thead(head), html.Tbody(rows)], className="data-table sticky")
    return [listing, None if now.pinned else hint]


def _line(
    now: Survey, name: str, pmus: tuple[int, ...], spreads: Spreads, simulated: Simulated
) -> Any:
    found, shown = now.question.estimate(pmus), pmus == now.pmus
    about = f"PMUs at {listed(pmus, most=16) or 'no bus'}."
    if not shown:
        change = found.chance[1:] - now.found.chance[1:]
        better, worse = change.clip(min=0).sum(), -change.clip(max=0).sum()
        about += f"\nAgainst the map's, it gains about {better:.0f} and loses {worse:z.0f} events."
    attributes: dict[str, Any] = {"aria-pressed": str(shown).lower()} | helped(about)
    use = html.Button(name, className="use", **attributes, **on_click(put(pmus=bus_text(pmus))))
    classical = under(now.question.grid, "paper")
    observed = len(observe(classical, pmus)) / pmu_sites(classical).sum()
    cells: list[Any] = [f"{len(pmus):,}", f"{observed:.0%}", html.Strong(f"{found.share:.0%}")]
    if simulated:
        checked = simulated.get(pmus)
        cells.append(f"{checked['correct'] / checked['events']:.0%}" if checked else "–")
    cells.append(_against_random(found.share, spreads.get(len(pmus))))
    remove = icon_button("x", f"Unpin {name}", unpin(now.pinned, name))
    cells.append(remove if name in now.pinned else None)
    return html.Tr([html.Th(use, scope="row"), *map(html.Td, cells)])


def _against_random(share: float, spread: Sequence[float] | None) -> Any:
    marks = [html.Span(className="dot", style={"left": f"{share:.1%}"})]
    words = "Random placements have not been tried yet"
    if spread:
        low, high, beaten = min(spread), max(spread), sum(share > each for each in spread)
        style = {"left": f"{low:.1%}", "width": f"{high - low:.1%}"}
        marks.insert(0, html.Span(className="range", style=style))
        words = (
            f"Beats {beaten} of {counted(len(spread), 'random placement')}, which identify "
            f"{low:.0%} to {high:.0%} (median {np.median(spread):.0%})"
        )
    named: dict[str, Any] = {"role": "img", "aria-label": words} | helped(words)
    return html.Div(marks, className="against", tabIndex=0, **named)


def curve(now: Survey, spreads: Spreads, plan: Mapping[str, Any] | None) -> Figure:
    traces = _random_band(spreads)
    if plan:
        counts, shares = zip(*(point for point in plan["curve"] if point[0]), strict=True)
        texts = [f"With bus {plan['order'][count - 1]} added" for count in counts]
        best = {
            "mode": "lines+markers",
            "line": {"color": TRUTH, "width": 2},
            "marker": {"size": 5},
        }
        traces.append(_trace("Placed for me", counts, shares, texts) | best)
    others = {name: pmus for name, pmus in now.pinned.items() if pmus != now.pmus}
    for title, group, marker in (
        ("Pinned", others, {"color": SERIES[1], "symbol": "diamond", "size": 9}),
        (CURRENT, {CURRENT: now.pmus}, {"color": ACCENT, "symbol": "square", "size": 9}),
    ):
        if group:
            shares = tuple(now.question.estimate(pmus).share for pmus in group.values())
            trace = _trace(title, [len(pmus) for pmus in group.values()], shares, list(group))
            traces.append(trace | {"mode": "markers", "marker": marker, "cliponaxis": False})
    most = max(3, *(count for trace in traces for count in trace["x"]))
    return figure(
        traces,
        CURVE_TITLE,
        xaxis={"range": [0, 1.05 * most + 0.4], "dtick": 1 if most <= 12 else None},
        yaxis={"range": [0, 1.04], "tickformat": ".0%", "dtick": 0.25, "ticklabelstandoff": 4},
        legend=_LEGEND,
        annotations=[] if plan or spreads else [_HINT],
        margin={"l": 50, "r": 10, "t": 36, "b": 24},
    )


def _trace(
    name: str, counts: Sequence[int], shares: Sequence[float], texts: Sequence[str]
) -> dict[str, Any]:
    hover = "%{text}<br>%{x} PMUs: %{y:.0%} identified<extra></extra>"
    points = {"x": list(counts), "y": list(shares), "text": list(map(plain_text, texts))}
    return {"name": name, "hovertemplate": hover, **points}


def _random_band(spreads: Spreads) -> list[dict[str, Any]]:
    if not spreads:
        return []
    counts = sorted(spreads)
    low, median, high = np.array([np.percentile(spreads[n], _BAND) for n in counts]).T.tolist()
    texts = [f"Random: 8 in 10 get {a:.0%} to {b:.0%}" for a, b in zip(low, high, strict=True)]
    band = {
        "x": counts + counts[::-1],
        "y": high + low[::-1],
        "mode": "none",
        "fill": "toself",
        "fillcolor": "rgba(139,149,165,0.22)",
        "hoverinfo": "skip",
        "showlegend": False,
    }
    line = {
        "mode": "lines+markers",
        "line": {"color": GREY, "dash": "dot", "width": 1.5},
        "marker": {"size": 4},
    }
    return [band, _trace("Random", counts, median, texts) | line]
