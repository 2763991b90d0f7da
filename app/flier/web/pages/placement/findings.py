"""The right panel: the estimate, its blind spots, the next PMU and what each PMU is worth."""

from typing import Any

import numpy as np
from dash import html

from flier.study.figures.names import noise_name
from flier.study.placement import Confusion, Estimate, caveats, losses
from flier.web.address import Edit, in_place, on_click, put, toggle
from flier.web.pages.placement.painting import WELL_IDENTIFIED, gain_text, rivals_of, select
from flier.web.pages.placement.situation import Survey
from flier.web.parts.controls import button, helped, icon, icon_button, section
from flier.web.parts.numbers import events_text, percent
from flier.wording import counted, listed

_MOST_SPOTS = 40
_NEXT_SITES = 3
_MOST_PMUS_WEIGHED = 200
_USUAL_ERROR = {"paper": 3, "field": 5}
_ESTIMATE_HELP = (
    "Worked out at once from the distances between {} fingerprints. "
    "It is usually within {} points of the full simulation."
)


def headline(now: Survey) -> list[Any]:
    found = now.found
    about = _ESTIMATE_HELP.format(
        "exact" if found.table.exact else "linear", _USUAL_ERROR[now.question.model]
    )
    tag = html.Span(
        [icon("target"), "Estimate"], className="verdict-word", tabIndex=0, **helped(about)
    )
    count = f"About {found.expected_correct:,.0f}" if now.pmus else "0"
    words = f"{count} of {counted(found.table.events, 'event')} identified"
    share = html.Span(f"{found.share:.0%}", className="chance")
    noise, model = now.question.noise, now.question.model
    real = [spec for spec in noise if spec.startswith(("drift", "mismatch")) and model == "field"]
    allowed = [f"With {listed(noise_name(spec).lower() for spec in real)}."] if real else []
    notes = [html.P(note, className="note") for note in allowed + caveats(noise, model)]
    return [tag, html.H2([html.Span(words), share]), *notes]


def _row(label: Any, value: str, share: float, help_text: str, edit: Edit, **props: Any) -> Any:
    """A line of a list, in the look of Explore's ranking."""
    style: dict[str, Any] = {"--share": f"{share:.0%}"}
    cells = [html.Span(label, className="label"), html.Span(value, className="share", style=style)]
    return html.Button(cells, className="candidate", **helped(help_text), **on_click(edit), **props)


def _event_row(found: Estimate, row: int) -> Any:
    event, chance = found.table.event(row), float(found.chance[row])
    help_text = "How often it is identified. Select it to see what it is confused with."
    return _row(event.label, percent(chance), chance, help_text, select(event.id))


def spots(now: Survey) -> Any:
    """The selected event, or else the events of the selected bus, or else the blind spots."""
    if now.picked is not None:
        return _selected(now, now.picked)
    found, chance = now.found, now.found.chance
    rows = 1 + np.argsort(chance[1:].round(2), kind="stable")
    if now.bus is not None:
        return _at_bus(now, now.bus, rows.tolist())
    rows = rows[chance[rows] < WELL_IDENTIFIED]
    if not now.pmus or not len(rows):
        none = f"None. Every event is identified at least {WELL_IDENTIFIED:.0%} of the time."
        text = none if now.pmus else "With no PMU, every event is one. Click a bus on the map."
        return section("Blind spots", html.P(text, className="note"))
    lines = [_event_row(found, row) for row in rows[:_MOST_SPOTS].tolist()]
    if len(rows) > _MOST_SPOTS:
        more = f"And {len(rows) - _MOST_SPOTS:,} more. Select them on the map."
        lines.append(html.P(more, className="note"))
    aside = html.Span(
        f"{counted(len(rows), 'event')} under {WELL_IDENTIFIED:.0%}", className="note"
    )
    return section("Blind spots", html.Div(lines, className="scrolls rows"), aside=aside)


def _at_bus(now: Survey, bus: int, worst_first: list[int]) -> Any:
    table = now.found.table
    position, catalogue = table.grid.position(bus), table.catalogue
    lines = np.flatnonzero((table.grid.branches.bus == position).any(axis=1))
    here = ((catalogue.site == position) | np.isin(catalogue.branch, lines))[table.candidate]
    rows = [_event_row(now.found, row) for row in worst_first if here[row]]
    close = icon_button("x", "Back to the blind spots", put(bus=None) + in_place())
    none = html.P("No event of the chosen kinds happens here.", className="note")
    return section(
        f"Events at bus {bus}", html.Div(rows or none, className="scrolls rows"), aside=close
    )


def _selected(now: Survey, row: int) -> Any:
    found = now.found
    event, rivals = found.table.event(row), rivals_of(found, row)
    address = "/?" + now.question.scenario(now.pmus, event.id).to_query()
    explore = html.A(
        [icon("external-link"), "Open in Explore"],
        href=address,
        className="button",
        **helped("Trigger this event with these PMUs and this noise"),
    )
    title = [html.Strong(event.label), html.Span(f"identified {percent(found.chance[row])}")]
    lead = "Mistaken for these, this often:" if rivals else "Nothing looks like it."
    return section(
        "Selected event",
        html.P(title, className="selected-event"),
        html.P(lead, className="note"),
        html.Div([_rival_row(found, rival) for rival in rivals], className="scrolls rows rivals"),
        explore,
        aside=icon_button("x", "Back to the list", select(None)),
    )


def _rival_row(found: Estimate, rival: Confusion) -> Any:
    event = found.table.event(rival.row)
    edit = select(event.id) if rival.row else ()
    if rival.tied:
        why = "These PMUs read exactly the same for both, so neither is ever named alone"
        return _row(event.label, "same", 1, why, edit)
    why = (
        f"It fits better than the true event {percent(rival.beats)} of the time. "
        f"Their fingerprints are {rival.distance_sigmas:.2g} times the noise apart."
    )
    return _row(event.label, percent(rival.beats), rival.beats, why, edit)


def next_pmus(now: Survey) -> Any:
    numbers = now.question.grid.buses.number
    gain = np.where(np.isin(numbers, now.exclude), 0, now.question.gains(now.pmus))
    best = [at for at in np.argsort(-gain)[:_NEXT_SITES].tolist() if gain[at] >= 0.05]
    buttons = [
        button(
            f"Bus {numbers[at]} · {gain_text(gain[at])}",
            f"Place a PMU at bus {numbers[at]}. The second number is the events gained, roughly.",
            toggle("pmus", numbers[at]),
        )
        for at in best
    ]
    none = html.P("No single PMU would identify more.", className="note")
    aside = html.Span("events gained", className="note")
    return section("The next PMU", html.Div(buttons or none, className="button-row"), aside=aside)


def worth(now: Survey) -> Any:
    if not now.pmus:
        return None
    title = "If a PMU were lost"
    if len(now.pmus) > _MOST_PMUS_WEIGHED:
        text = f"This is worked out for up to {_MOST_PMUS_WEIGHED} PMUs."
        return section(title, html.P(text, className="note"))
    costs = sorted(losses(now.found).items(), key=lambda item: -item[1])
    most = max(costs[0][1], 0.1)
    rows = [
        _row(
            f"Bus {bus}",
            events_text(cost),
            max(cost, 0) / most,
            "Show this bus and its events",
            _show(bus),
        )
        for bus, cost in costs
    ]
    aside = html.Span("events lost", className="note")
    return section(title, html.Div(rows, className="scrolls rows"), aside=aside)


def _show(bus: int) -> Edit:
    return put(bus=bus) + select(None)
