"""The panel "What it does to the grid". Its two folds are the `show` key of the address."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, dcc, html, no_update

from flier.grid.naming import branch_name, branch_place, place, power_text
from flier.study.consequences import Comparison, Contingency, Impact, Outlook, flows
from flier.web.address import in_place, on_click, put, query_value, toggle
from flier.web.effects import Effects
from flier.web.page import Ports
from flier.web.parts.controls import helped, icon
from flier.web.parts.harm import Finding, bus_voltage, findings, harms, has_ratings, outage_name
from flier.web.parts.harm import warning as next_warning

TITLE = "What it does to the grid"
_ROWS = 5
_PARTS = ("effects", "next-warning", "next-fold", "next-worst")
_UNASKED_BUSES = 500  # on a larger grid, N-1 takes long enough to be felt by the next click


def consequences_panel(ports: Ports) -> Any:
    """Mounted once. The page's own callback fills `consequences_outputs` with `consequences`."""
    parts = [html.Div(id=f"{ports.name}-{part}") for part in _PARTS]
    return html.Section([*parts, dcc.Store(f"{ports.name}-effects-of")], className="consequences")


def consequences_outputs(ports: Ports) -> list[Output]:
    at_once = [Output(f"{ports.name}-{part}", "children") for part in ("effects", "next-fold")]
    return [*at_once, Output(f"{ports.name}-effects-of", "data")]


def consequences_state(ports: Ports) -> State:
    return State(f"{ports.name}-effects-of", "data")


def consequences(effects: Effects | None, query: object, asked: object) -> list[Any]:
    """`asked` is `consequences_state`. N-1 is a further request, made only to show or clear it."""
    effects = effects if effects and effects.event.buses else None
    fold_help = "The worst single outages from here, by the model as it was and once corrected"
    fold = _fold("Next worst outages (N-1)", "next", query, fold_help)
    wanted = query if effects and _wants_outlook(effects, query) else ""
    return [
        effects_view(effects, query) if effects else None,
        fold if effects and effects.impact else None,
        wanted if wanted or asked else no_update,
    ]


def register_next_worst(
    app: Dash, ports: Ports, effects_in: Callable[[Any], Effects | None]
) -> None:
    """N-1 is asked for last, so it holds up neither the map nor the panels."""

    @app.callback(
        *(Output(f"{ports.name}-{part}", "children") for part in ("next-warning", "next-worst")),
        Input(f"{ports.name}-effects-of", "data"),
        prevent_initial_call=True,
    )
    def show(query: Any) -> list[Any]:
        return next_worst_views(effects_in(query) if query else None, query)


def next_worst_views(effects: Effects | None, query: object) -> list[Any]:
    """The warning of what must not trip next, and the two models side by side."""
    if not (effects and _wants_outlook(effects, query) and (seen := effects.outlook())):
        return [None, None]
    unfolded = _unfolded(query, "next")
    return [
        _finding(next_warning(seen)) if _warns_unasked(effects) else None,
        html.Div(_side_by_side(seen), className="next-worst") if unfolded else None,
    ]


def _warns_unasked(effects: Effects) -> bool:
    return has_ratings(effects.grid) and len(effects.grid.buses) <= _UNASKED_BUSES


def _wants_outlook(effects: Effects, query: object) -> bool:
    return _warns_unasked(effects) or _unfolded(query, "next")


def _unfolded(query: object, fold: str) -> bool:
    return fold in query_value(query, "show").split(",")


def _fold(title: str, fold: str, query: object, help_text: str) -> Any:
    state: dict[str, Any] = {"aria-expanded": str(_unfolded(query, fold)).lower()}
    edit = on_click(toggle("show", fold) + in_place())
    return html.Button(title, className="fold", **state, **edit, **helped(help_text))


def _finding(finding: Finding) -> Any:
    words = html.Span([html.Strong(f"{finding.lead}: "), finding.text])
    symbol = icon("triangle-alert" if finding.alarming else "info")
    return html.P([symbol, words], className="finding" + " alarming" * finding.alarming)


def effects_view(effects: Effects, query: object) -> list[Any]:
    shown = query_value(query, "layer") == "loading"
    link = html.Button(
        "Hide on the map" if shown else "Show on the map",
        className="link",
        **on_click(put(layer=None if shown else "loading") + in_place()),
    )
    head = html.Div([html.H2(TITLE), link], className="consequences-head")
    about = f"{'True event' if effects.true else 'If so'}: {effects.event.label}"
    supposed = None if effects.true and effects.headline else html.P(about, className="note")
    if (found := effects.impact) is None:
        collapse = Finding("Voltage collapse", "The power flow has no solution.", True)
        return [head, supposed, html.Div(_finding(collapse))]
    return [
        head,
        supposed,
        html.Div([_finding(each) for each in findings(found)]),
        _fold(
            "Before and after", "changes", query, "Loadings, voltages and generation, in figures"
        ),
        html.Div(_changes(found)) if _unfolded(query, "changes") else None,
    ]


def _table(headings: Sequence[str], rows: Iterable[Sequence[Any]], count: int = 0) -> Any:
    """`count` is of all the rows that there are, where only the first few are given."""
    body = [html.Tr([html.Th(row[0], scope="row"), *map(html.Td, row[1:])]) for row in rows]
    if not body:
        return None
    if count > len(body):
        body.append(
            html.Tr(html.Td(f"and {count - len(body):,} more", colSpan=3, className="muted"))
        )
    head = html.Thead(html.Tr([html.Th(heading, scope="col") for heading in headings]))
    return html.Table([head, html.Tbody(body)], className="data-table")


def _named(name: str, where: str) -> list[Any]:
    return [name, html.Small(where)] if where else [name]


def _beyond(text: str) -> Any:
    return html.Strong(text, className="beyond")


def _changes(found: Impact) -> list[Any]:
    grid = found.after
    before, after = flows(found.before), flows(grid)

    def branch(k: int) -> list[Any]:
        return _named(branch_name(grid, k), branch_place(grid, k))

    def bus(number: int) -> list[Any]:
        return _named(f"Bus {number}", place(grid, (number,)))

    def flow(k: int, through_mw: float, loading: float) -> list[Any]:
        turned = " reversed" * bool(through_mw * before.through_mw[k] < 0)
        return _named(power_text(through_mw) + turned, f"{loading:.0%}" * bool(loading > 0))

    def voltage(number: int, vm_pu: float) -> str:
        return "new bus" if np.isnan(vm_pu) else bus_voltage(grid, number, vm_pu)

    rise = np.abs(after.through_mw) - np.abs(before.through_mw)
    risen = [k for k in np.argsort(-rise)[:_ROWS].tolist() if rise[k] > 1e-3]
    overloads = (
        (branch(o.element), f"{o.before:.0%}", _beyond(f"{o.value:.0%}"))
        for o in found.overloads[:_ROWS]
    )
    voltages = (
        (bus(v.element), voltage(v.element, v.before), _beyond(voltage(v.element, v.value)))
        for v in found.voltages[:_ROWS]
    )
    rises = (
        (branch(k), *(flow(k, each.through_mw[k], each.loading[k]) for each in (before, after)))
        for k in risen
    )
    pickups = (
        (bus(p.bus), f"{p.before_mw:,.1f} MW", f"{p.after_mw:,.1f} MW")
        for p in found.pickups[:_ROWS]
    )
    return [
        _table(("Overloaded", "Before", "After"), overloads, len(found.overloads)),
        _table(("Voltage out of limits", "Before", "After"), voltages, len(found.voltages)),
        _table(("Flow that rises most", "Before", "After"), rises),
        _table(("Who picks up the power", "Before", "After"), pickups, len(found.pickups)),
    ]


def _side_by_side(seen: Outlook) -> list[Any]:
    grid = seen.impact.after

    def cell(solved: Contingency | None, marked: bool = False) -> Any:
        lines = (harms(solved)[:2] or ["No harm"]) if solved else ["Not in the model"]
        return html.Div([html.Div(line) for line in lines], className="beyond" * marked)

    def rows(pairs: Sequence[Comparison]) -> Iterable[Sequence[Any]]:
        for pair in pairs[:_ROWS]:
            event = pair.corrected.event
            name = _named(outage_name(grid, event), place(grid, event.buses))
            yield name, cell(pair.missed), cell(pair.corrected, pair.underrated)

    models = ("Model that missed it", "Corrected model")
    notes = [f"Screened {seen.screened:,} outages, and solved {seen.solved} of them."]
    if not seen.underrated:
        notes.insert(0, "The event makes none of these much worse.")
    if not has_ratings(grid):
        notes.append("With no ratings, only voltage and load lost count.")
    return [
        _table(("Worse since the event", *models), rows(seen.underrated)),
        _table(("Dangerous either way", *models), rows(seen.standing)),
        html.P(" ".join(notes), className="note"),
    ]
