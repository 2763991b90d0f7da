"""What the trainee acts with: the chosen line or bus, confirmations, and studies."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import html

from flier.errors import FlierError
from flier.events import Catalogue
from flier.grid.naming import branch_name, bus_name
from flier.study.consequences import Contingency
from flier.teach.shift import Desk, State, Study
from flier.teach.shift.condition import branch_id, change_of
from flier.teach.shift.orders import SET_POINTS_PU, load_mw, read_order
from flier.teach.shift.scada import HEAVY
from flier.teach.shift.system import System, shared
from flier.web.address import on_click
from flier.web.pages.shift.controls import doing, picking
from flier.web.pages.shift.painting import Picture
from flier.web.pages.shift.room import trip_words
from flier.web.parts.controls import named, section
from flier.wording import counted

_STUDY_HELP = "Try it on the model, with the next worst outages. The grid is not touched."
_MODEL_HELP = "Changes the model only. The grid is not touched."
_ROWS, _OUTAGES, _MOST_PLANTS, _MOST_SPLITS = 4, 4, 12, 40
_ARRIVED_PU = 0.01
_TRIFLE = 0.03  # of an outage's severity


def reading(system: System, state: State, model: Picture, bus: int | None, k: int | None) -> Any:
    """The chosen element's values. They are apart from its controls, which must keep their text."""
    grid, lines = system.grid, []
    if k is not None:
        title = branch_name(grid, k)
        if system.own_branches[k]:
            words = trip_words(float(state.heat[k]), float(state.scada_loading[k]))
            lines.append(f"SCADA: {_flow(state.scada_mw[k], state.scada_loading[k])} {words}")
        lines.append(f"Model: {_flow(model.mw[k], model.loading[k])}")
    elif bus is not None:
        title, plant = bus_name(grid, grid.number(bus)), system.plant(bus, state.belief)
        if system.own[bus]:
            lines.append(f"SCADA: {state.scada_vm_pu[bus]:.1%} voltage")
        vm_pu = model.vm_pu[bus]
        lines.append("Model: no solution" if np.isnan(vm_pu) else f"Model: {vm_pu:.1%} voltage")
        if system.own[bus] and grid.generators.p_max_pu[plant].sum() > 0:
            now, sent = (
                p[plant].sum() * grid.base_mva for p in (state.schedule_pu, state.target_pu)
            )
            lines.append(
                f"Plant: {now:.0f} MW" + f", going to {sent:.0f}" * bool(abs(sent - now) > 1)
            )
    else:
        title, lines = "Act", ["Choose a line or a bus on the map, or one of your plants."]
    return section(title, html.P("\n".join(lines), className="shift-values"))


def _flow(mw: float, loading: float) -> str:
    return (
        "no solution"
        if np.isnan(mw)
        else f"{abs(mw):.0f} MW" + f", {loading:.0%}" * bool(loading > 0)
    )


def controls(system: System, state: State, bus: int | None, branch: int | None) -> Any:
    if branch is not None:
        rows = _branch_controls(system, state, branch)
    else:
        rows = _shortcuts(system, state) if bus is None else _bus_controls(system, state, bus)
    always = [
        doing(
            "Suggest a remedy", "Let the model try actions near the worst violation", "", "suggest"
        ),
        doing("Study N-1", "The next worst outages, by the model as it stands", "", "study"),
    ]
    if bus is not None or branch is not None:
        always.append(html.Button("Clear", className="button", **on_click(picking())))
    return html.Div([*rows, html.Div(always, className="button-row")], className="section")


def _shortcuts(system: System, state: State) -> list[Any]:
    grid, units = system.grid, system.grid.generators
    movable = system.own_units & units.in_service & (units.p_max_pu > units.p_min_pu)
    capacity = np.bincount(units.bus[movable], units.p_max_pu[movable])
    largest = np.argsort(-capacity)[: min(np.count_nonzero(capacity), _MOST_PLANTS)]
    links = [
        html.Button(f"Plant {bus}", className="button", **on_click(picking(bus=bus)))
        for bus in map(grid.number, sorted(largest.tolist()))
    ] + [
        html.Button(
            f"{branch_name(grid, k)}, open", className="button", **on_click(picking(branch=k))
        )
        for k in [k for k in state.belief.opened if system.own_branches[k]][:_MOST_PLANTS]
    ]
    return [html.Div(links, className="button-row")]


def _order(label: str, verb: str, text: str, number: Any = None) -> Any:
    buttons = [
        doing("Study this first", _STUDY_HELP, text, "study"),
        doing(verb, "Do it on the grid", text, primary=True),
    ]
    row = html.Div([number, *buttons], className="button-row")
    return html.Div([html.Span(label, className="note"), row], role="group", **named(label))


def _number(name: str, value: float, low: float, high: float, step: float) -> Any:
    return dmc.NumberInput(
        id=f"shift-{name.lower().replace(' ', '-')}",
        value=value,
        min=low,
        max=high,
        step=step,
        w=88,
        size="xs",
        **named(name),
    )


def _branch_controls(system: System, state: State, branch: int) -> list[Any]:
    name, is_open = branch_id(system.grid, branch), branch in state.belief.opened
    verb, kind, word = ("close", "close", "closed") if is_open else ("open", "line", "open")
    mend = _in_model([doing(f"Mark it {word}", _MODEL_HELP, f"model {kind}:{name}")])
    if not system.own_branches[branch]:
        return [html.P("Only your neighbour can switch this.", className="note"), mend]
    return [_order("Its breakers", verb.capitalize(), f"{verb} {name}"), mend]


def _in_model(buttons: list[Any]) -> Any:
    label = html.Span("If the model is wrong", className="note")
    return html.Div([label, html.Div(buttons, className="button-row")]) if buttons else None


def _bus_controls(system: System, state: State, at: int) -> list[Any]:
    grid, units, bus = system.grid, system.grid.generators, system.grid.number(at)
    plant, rows = system.plant(at, state.belief), []
    low, high = (round(p[plant].sum() * grid.base_mva) for p in (units.p_min_pu, units.p_max_pu))
    if high > low:
        ramp = system.ramp_pu_s[plant].sum() * grid.base_mva * 60
        sent = np.where(np.isnan(state.target_pu), state.schedule_pu, state.target_pu)
        now = round(sent[plant].sum() * grid.base_mva)
        label = f"Output, {low} to {high} MW, at {ramp:.0f} MW a minute"
        number = _number(f"Output at bus {bus}", now, low, high, 10)
        rows.append(_order(label, "Send", f"dispatch {bus} {{}}", number))
    if units.regulates[plant].any():
        set_pu = (grid.buses.vm_pu[at] + state.raised_pu[at], *SET_POINTS_PU)
        now, least, most = (round(100 * each, 1) for each in set_pu)
        number = _number(f"Set point at bus {bus}", now, least, most, 1)
        rows.append(_order("Voltage set point, in %", "Set", f"voltage {bus} {{}}%", number))
    demand, shed = load_mw(system, state, at), state.belief.shed_at(at)
    if (left := round(demand * (1 - shed))) > 0:
        number = _number(f"Load to shed at bus {bus}", max(left // 4, 1), 1, left, 10)
        rows.append(_order(f"Shed load, of {left} MW", "Shed", f"shed {bus} {{}}", number))
    if shed:
        rows.append(_order(f"{demand * shed:.0f} MW is shed", "Restore", f"restore {bus}"))
    parted = [c for text in state.belief.arranged if bus in (c := change_of(grid, text)).buses]
    if parted and parted[0].kind == "split":
        rows.insert(0, _order("Its coupler is open", "Close it", f"merge {bus}"))
    elif parted:
        text = f"unmerge {parted[0].id.partition(':')[2]}"
        rows.insert(0, _order("Its coupler is closed", "Open it", text))
    if not system.own[at]:
        rows = [html.P("This bus is your neighbour's.", className="note")]
    mend = [doing("Mark it as it was", _MODEL_HELP, f"unmodel {each.id}") for each in parted]
    for kind, word in ("gen", "plant"), ("load", "load"):
        with suppress(FlierError):
            off = change_of(grid, f"{kind}:{bus}").holds(grid, state.belief)
            text = f"{'un' * off}model {kind}:{bus}"
            mend.append(doing(f"Mark its {word} {'on' if off else 'off'}", _MODEL_HELP, text))
    return [*rows, _in_model(mend), None if parted else _couplers(system, at)]


def _couplers(system: System, at: int) -> Any:
    catalogue, rows = Catalogue(system.grid, "line,split,merge"), []
    for index in np.flatnonzero((catalogue.site == at) & (catalogue.branch < 0))[:_MOST_SPLITS]:
        event = catalogue[int(index)]
        text = f"{event.kind} {event.id.removeprefix(f'{event.kind}:')}"
        buttons = [doing("Mark", _MODEL_HELP, f"model {event.id}")]
        if system.own[at]:
            verb = "Split" if event.kind == "split" else "Close"
            buttons += [doing("Study", _STUDY_HELP, text, "study"), doing(verb, "Do it", text)]
        words = html.Span(event.label.rpartition(": ")[2].removesuffix(" broke away"))
        rows.append(html.Div([words, *buttons], className="shift-suspect"))
    return html.Details([html.Summary("Couplers"), *rows]) if rows else None


def confirmation(question: str, text: str) -> Any:
    yes = doing("Confirm", "Do it now", text, "confirm", primary=True)
    no = doing("Cancel", "Leave things as they are", "", "cancel")
    return html.Div(
        [html.P(html.Strong(question)), html.Div([no, yes])],
        className="shift-note",
        role="alertdialog",
        **named("Confirm"),
    )


def notice(words: str) -> Any:
    return html.Div(html.P(words), className="shift-note", role="status")


def study_panel(desk: Desk, study: Study, when: str) -> Any:
    title = study.labels[0] if study.labels else "The grid as it is"
    parts = [html.Strong(title), _still_ramping(desk.state), *_expected(desk, study)]
    if study.after is not None:
        worst = [each for each in desk.next_worst(study) if each.severity > _TRIFLE][:_OUTAGES]
        lines = [html.Li(_outage(desk.system, each)) for each in worst]
        parts += [
            html.Span("If one more thing were lost (N-1)", className="note"),
            html.Ul(lines) if lines else html.P("No single outage would do harm."),
        ]
    if study.orders:
        parts.append(doing("Do it", "Do it on the grid", study.orders[0], primary=True))
    return _by_the_model("Study", when, html.Div(parts, className="shift-study"))


def remedies_panel(desk: Desk, when: str) -> Any:
    cards: list[Any] = [
        html.Div(
            [
                html.Div(
                    [html.Strong(each.labels[0]), doing("Do it", each.labels[0], each.orders[0])],
                    className="shift-suspect",
                ),
                *_expected(desk, each, rows=2),
            ],
            className="shift-study",
        )
        for each in desk.remedies()
    ]
    calm = "Nothing is near a limit. Study N-1 to see what one more outage would do."
    none = "No single action helps much. You may need several." if desk.idle.excess else calm
    return _by_the_model("Remedies", when, _still_ramping(desk.state), *(cards or [html.P(none)]))


def _still_ramping(state: State) -> Any:
    if (np.abs(state.target_pu - state.schedule_pu) > _ARRIVED_PU).any():
        return html.Span("Once your plants have finished ramping:", className="note")
    return None


def _ramp(desk: Desk, study: Study) -> Any:
    """A plant is slow, which a line that is about to trip cannot wait for."""
    if not study.orders or (order := read_order(desk.system, study.orders[0])).verb != "dispatch":
        return None
    system, state = desk.system, desk.state
    plant = system.plant(order.at, state.belief)
    move = shared(system.grid, plant, order.value) - state.schedule_pu[plant]
    minutes = max(float((np.abs(move) / system.ramp_pu_s[plant].clip(1e-9)).max()) / 60, 1)
    now = state.schedule_pu[plant].sum() * system.grid.base_mva
    words = f"{'Up' if move.sum() > 0 else 'Down'} from {now:.0f} MW, in about {minutes:.0f} min"
    return html.Span(words, className="note")


def _by_the_model(title: str, when: str, *children: Any) -> Any:
    return section(title, *children, aside=html.Span(f"by the model at {when}", className="note"))


def _expected(desk: Desk, study: Study, rows: int = _ROWS) -> list[Any]:
    if study.after is None:
        return [html.P("The model collapses.", className="shift-warning")]
    grid, idle = desk.system.grid, desk.idle
    worst, lowest = np.maximum(idle.loading, study.loading), np.fmin(idle.vm_pu, study.vm_pu)
    worst = np.where(desk.system.own_branches | (worst > 1), worst, 0)
    found = [
        (branch_name(grid, k), f"{idle.loading[k]:.0%}", f"{after:.0%}", after > 1)
        for place, k in enumerate(np.argsort(-worst)[: 2 * rows].tolist())
        if (after := study.loading[k]) > 1 or (place < rows and worst[k] > HEAVY) or not place
    ]
    at = int(np.argsort(np.where(lowest > 0, lowest - grid.buses.vm_min_pu, np.inf))[0])
    if lowest[at] < grid.buses.vm_min_pu[at]:
        values = (f"{each.vm_pu[at]:.1%}" for each in (idle, study))
        low = study.vm_pu[at] < grid.buses.vm_min_pu[at]
        found.append((f"Voltage at bus {grid.number(at)}", next(values), next(values), low))
    lines = [
        html.Div(
            [html.Span(name), html.Strong(f"{before} → {after}" if study.orders else after)],
            className="shift-row" + " over" * bool(bad),
        )
        for name, before, after, bad in found
    ]
    islands = f"This cuts off {counted(study.parts, 'island')}."
    warning = html.P(islands, className="shift-warning") if study.parts else None
    return [_ramp(desk, study), warning, html.Div(lines)]


def _outage(system: System, outage: Contingency) -> list[Any]:
    found, harm = outage.impact, ["collapse"]
    if found is not None:
        harm = [
            f"{branch_id(system.grid, o.element)} at {o.value:.0%}" for o in found.overloads[:1]
        ]
        harm += [f"bus {v.element} at {v.value:.0%} voltage" for v in found.voltages[:1]]
        harm += [f"{found.lost_load_mw:.0f} MW lost"] * bool(found.lost_load_mw)
    return [f"{outage.event.label}: ", html.Span(", ".join(harm), className="muted")]


def receipt(words: str, when: str) -> Any:
    return html.P(f"{when} · {words}.", className="section note", role="status")
