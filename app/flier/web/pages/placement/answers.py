"""Once the map is drawn: from the address to the panels, the quickest first."""

from typing import Any

from dash import Dash, Input, Output, html, no_update
from dash.exceptions import PreventUpdate

from flier.web.address import in_place, put, query_values
from flier.web.messages import problem
from flier.web.pages.placement import comparison, findings
from flier.web.pages.placement.ids import PORTS, Id
from flier.web.pages.placement.situation import LARGE_BUSES, Mistake, Survey, situation_of
from flier.web.pages.placement.work import CHECK, PLAN, SPREAD, result_for
from flier.web.parts.controls import button, icon
from flier.web.parts.figures import empty_figure
from flier.web.parts.pmus import coverage, pmu_chips, preset_buttons
from flier.wording import counted


def register_answers(app: Dash) -> None:
    drawn = Input(PORTS.drawn, "data")
    panels = (Id.HEADLINE, Id.SPOTS, Id.COVERAGE, Id.PMUS, Id.PRESETS)
    app.callback(
        *(Output(panel, "children") for panel in panels),
        Output(PORTS.edit, "data"),
        drawn,
        prevent_initial_call=True,
    )(_show_estimate)
    app.callback(
        Output(Id.NEXT, "children"), Output(Id.LOSSES, "children"), drawn, prevent_initial_call=True
    )(_show_worth)
    app.callback(
        Output(Id.TABLE, "children"),
        Output(Id.CURVE, "figure"),
        Output(Id.SIMULATED, "children"),
        Output(Id.SPREAD, "hidden"),
        drawn,
        *(Input(panel.done, "data") for panel in (PLAN, SPREAD, CHECK)),
        prevent_initial_call=True,
    )(_show_comparison)


def _drawn(query: object) -> Survey | Mistake:
    if query is None:  # Dash also calls back when the page mounts
        raise PreventUpdate
    try:
        return situation_of(query)
    except Mistake as mistake:
        return mistake


def _show_estimate(query: Any) -> tuple[Any, ...]:
    now = _drawn(query)
    if isinstance(now, Mistake):
        way_out = button(now.remedy, "The rest of your settings stay as they are", now.edit)
        return problem(now, way_out, title="There is no estimate"), None, "", [], [], no_update
    grid = now.question.grid
    panels = (
        *(findings.headline(now), findings.spots(now), coverage(now.found.sensors)),
        *(pmu_chips(now.pmus), preset_buttons(grid, now.pmus)),
    )
    if len(grid.buses) > LARGE_BUSES and not query_values(query, "kinds"):
        return *panels, put(kinds=",".join(now.question.kinds)) + in_place()  # for the checkboxes
    return *panels, no_update


def _show_worth(query: Any) -> tuple[Any, Any]:
    now = _drawn(query)
    if isinstance(now, Mistake):
        return None, None
    return findings.next_pmus(now), findings.worth(now)


def _show_comparison(query: Any, plan: Any, spread: Any, check: Any) -> tuple[Any, ...]:
    now = _drawn(query)
    if isinstance(now, Mistake):
        return None, empty_figure(comparison.CURVE_TITLE, "Nothing to show yet"), None, True
    question, counts = now.question, comparison.counts_to_draw(now)
    if question.spreads_are_quick:
        spreads = {count: question.spread(count) for count in counts}
    else:
        spreads = dict(result_for(question, SPREAD, spread) or ())
    simulated = {tuple(each["pmus"]): each for each in result_for(question, CHECK, check) or ()}
    return (
        comparison.table(now, spreads, simulated),
        comparison.curve(now, spreads, result_for(question, PLAN, plan)),
        _simulated(simulated[now.pmus]) if now.pmus in simulated else None,
        spreads.keys() >= set(counts),
    )


def _simulated(checked: dict[str, Any]) -> Any:
    events = checked["events"]
    words = (
        f"Simulated: {checked['correct']:,.0f} of {events:,} ({checked['correct'] / events:.0%}), "
        f"and {checked['top3'] / events:.0%} in the top three. "
        f"{counted(checked['trials'], 'trial')} of each event."
    )
    return html.P([icon("circle-check"), words], className="truth")
