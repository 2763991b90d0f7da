"""A real substation as its file has it. A click on a switch operates it."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from dash import html

from flier.errors import EventError
from flier.events import NO_CHANGE, Event, Merge, Opening, parse_event
from flier.grid.bays import bays_of
from flier.grid.network import Grid
from flier.web.address import Edit, on_click, toggle
from flier.web.parts.controls import helped
from flier.web.parts.substation_layout import Feeder, Layout, lay_out, nodes_round

_MOST_NODES = 300
_LEAST_COLUMNS = 2  # between the last node and the labels: room for a branch's own switch


def substation_diagram(
    grid: Grid,
    bus: int,
    shown: Event | None,
    on_operate: Edit,
    *,
    locked: bool,
    notes: Mapping[int, str],
    pmus: Collection[int] | None,
) -> Any:
    """See `ring_diagram`. With `pmus`, a click on a busbar's number places or removes one."""
    nodes = nodes_round(grid, grid.position(bus))
    if len(nodes) > _MOST_NODES:
        text = f"Its {len(nodes):,} nodes are too many to draw. Search the events for “switch”."
        return html.P(text, className="note")
    layout = lay_out(grid, nodes)
    drawing = _Drawing(grid, bus, layout, shown, () if locked else on_operate, locked)
    parts = [*drawing.bars(pmus), *drawing.links()]
    for feeder in layout.feeders:
        parts += drawing.feeder(feeder, notes)
    group: dict[str, Any] = {"aria-label": f"Substation of bus {bus}", "data-bus": bus}
    size = {"--rows": str(layout.rows), "--columns": str(drawing.last)}
    yard = html.Div(parts, className="yard-plan", style=size)
    return html.Div(yard, className="yard", role="group", tabIndex=0, **group)


def _at(column: float, row: float, **more: float) -> dict[str, str]:
    return {f"--{name}": f"{v:g}" for name, v in {"column": column, "row": row, **more}.items()}


class _Drawing:
    def __init__(
        self, grid: Grid, bus: int, layout: Layout, shown: Event | None, edit: Edit, locked: bool
    ) -> None:
        self.grid, self.bus, self.layout, self.edit, self.locked = grid, bus, layout, edit, locked
        self.last = max(layout.column.values()) + _LEAST_COLUMNS
        self.opened = set(shown.switches) if isinstance(shown, Opening) else set()
        self.closing = shown.switch if isinstance(shown, Merge) else None
        live, position = grid.buses.live, grid.position(bus)
        parts = bays_of(grid).parts(position, self.opened)
        numbers = grid.nodes.number
        self.state = {
            node: " leaves" * bool(parts and node in parts.leaves.nodes)
            + " dead" * (not live[grid.position(numbers[node])])
            for node in layout.column
        }

    def bars(self, pmus: Collection[int] | None) -> list[Any]:
        layout, parts = self.layout, []
        for node, column in layout.column.items():
            rows, state = layout.joints[node] or [0], self.state[node]
            top, bottom = float(min(rows)), float(max(rows))
            if node in layout.busbars:
                top, bottom, state = -0.4, layout.rows - 0.6, state + " busbar"
                parts.append(self._heading(node, column, pmus))
            style = _at(column, top, length=bottom - top)
            parts.append(html.Div(className=f"yard-bar{state}", style=style))
            if top < bottom:
                dot = f"yard-dot{self.state[node]}"
                parts += [html.Div(className=dot, style=_at(column, row)) for row in set(rows)]
        return parts

    def _heading(self, node: int, column: int, pmus: Collection[int] | None) -> Any:
        number, name = int(self.grid.nodes.number[node]), self.grid.nodes.name[node]
        title = f"Node {number}" + f" · {name}" * bool(name)
        if pmus is None:
            return html.Span(number, className="yard-name", style=_at(column, -1), **helped(title))
        action = f"{'Remove the' if number in pmus else 'Place a'} PMU at node {number}"
        attributes: dict[str, Any] = {"aria-label": action} | helped(f"{title}\n{action}")
        return html.Button(
            number,
            className="yard-name" + " has-pmu" * (number in pmus),
            style=_at(column, -1),
            **attributes,
            **on_click(toggle("pmus", number)),
        )

    def _wire(self, node: int, start: float, stop: float, row: int, idle: bool = False) -> Any:
        style = _at(start, row, length=stop - start)
        return html.Div(className=f"yard-wire{self.state[node]}" + " dead" * idle, style=style)

    def links(self) -> list[Any]:
        parts = []
        for link in self.layout.links:
            left, right = (self.layout.column[node] for node in (link.left, link.right))
            parts += [
                self._wire(link.left, left, left + 0.5, link.row),
                self._wire(link.right, left + 0.5, right, link.row),
                self._switch(link.switch, left + 0.5, link.row),
            ]
        return parts

    def feeder(self, feeder: Feeder, notes: Mapping[int, str]) -> list[Any]:
        grid, bays, which = self.grid, bays_of(self.grid), feeder.which
        own: list[Any] = []
        if feeder.holds == "branch":
            running = grid.branches.in_service[which // 2]
            label = f"to {grid.number(grid.branches.far_bus[which])} {notes.get(which // 2, '')}"
            switches = (grid.switches.end == which).nonzero()[0][:1].tolist()
            own = [self._switch(switch, self.last - 1, feeder.row) for switch in switches]
        elif feeder.holds == "generation":
            running = grid.generators.in_service[which]
            label = f"generator, {self._mw(grid.generators.power_pu[which])}"
        else:
            running, load = True, f"load, {self._mw(bays.load_pu[feeder.node])}"
            label = load if feeder.holds == "load" else "shunt"
        start, state = self.layout.column[feeder.node], self.state[feeder.node]
        name = f"yard-label{state}" + " dead" * (not running)
        return [
            self._wire(feeder.node, start, self.last - 0.2, feeder.row, idle=not running),
            *own,
            html.Span(label.strip(), className=name, style=_at(self.last, feeder.row)),
        ]

    def _mw(self, power_pu: complex) -> str:
        mw = power_pu.real * self.grid.base_mva
        return f"{mw:,.0f} MW" if abs(mw) >= 100 else f"{mw:.3g} MW"

    def _switch(self, row: int, column: float, at_row: int) -> Any:
        switches, (event, refusal) = self.grid.switches, self._operation(row)
        changed = row in self.opened or row == self.closing
        closed = bool(switches.closed[row]) != changed
        kind = "breaker" if switches.breaker[row] else "disconnector"
        name = f"{kind} {switches.number[row]}" + f" ({switches.name[row]})" * bool(
            switches.name[row]
        )
        title = f"{'Closed' if closed else 'Open'} {name}"
        hint = refusal or f"Click to {'open' if closed else 'close'} it" * (not self.locked)
        edit = json.loads(json.dumps(self.edit).replace("{event}", event))
        attributes: dict[str, Any] = {"aria-label": title, "data-switch": int(switches.number[row])}
        if not (self.locked or refusal):
            attributes |= on_click(edit, {"kind": "split", "bus": self.bus, "event": event})
        else:
            attributes["aria-disabled"] = "true"
        return html.Button(
            className=f"yard-switch is-{kind}" + " open" * (not closed) + " changed" * changed,
            style=_at(column, at_row),
            **attributes,
            **helped(f"{title}\n{hint}".strip()),
        )

    def _operation(self, row: int) -> tuple[str, str]:
        """The event that a click leads to, or why there is none."""
        switches = self.grid.switches
        if switches.closed[row] and switches.between_nodes[row]:
            numbers = sorted(switches.number[list(self.opened ^ {row})].tolist())
            return "switch:" + ",".join(map(str, numbers)) if numbers else NO_CHANGE.id, ""
        if row == self.closing:
            return NO_CHANGE.id, ""
        text = f"{'switch' if switches.closed[row] else 'close'}:{switches.number[row]}"
        try:
            return parse_event(self.grid, text).id, ""
        except EventError as error:
            return "", str(error)
