import numpy as np

import flier
from flier.events import with_given
from flier.grid.bays import bays_of
from flier.web.edits import trigger
from flier.web.parts.ring_diagram import ring_diagram
from flier.web.parts.substation_layout import lay_out, nodes_round
from tests.events.test_switches import stations


def test_every_switch_and_feeder_is_drawn_once_and_no_wire_runs_over_another():
    grid = with_given(flier.load(stations()), ["switch:3", "switch:6,8"])
    drawn = set()
    for position in bays_of(grid).nodes_of:
        layout = lay_out(grid, nodes_round(grid, position))
        column, last = layout.column, max(layout.column.values()) + 1
        wires = [(each.row, column[each.left], column[each.right]) for each in layout.links]
        wires += [(each.row, column[each.node], last) for each in layout.feeders]
        cells = [(row, x) for row, left, right in wires for x in range(left, right)]
        assert len(set(cells)) == len(cells) and all(left < right for _, left, right in wires)
        assert len({link.switch for link in layout.links}) == len(layout.links)
        drawn |= {link.switch for link in layout.links}
    assert drawn == set(np.flatnonzero(grid.switches.between_nodes))


def clicks(grid, bus, shown):
    diagram = ring_diagram(grid, bus, flier.events.parse_event(grid, shown), trigger("{event}"))
    parts = [part.to_plotly_json()["props"] for part in diagram.children.children]
    return {part["data-switch"]: part["data-edit"] for part in parts if "data-switch" in part}


def test_a_click_adds_a_switch_to_those_open_or_takes_it_back():
    grid = flier.load(stations())
    assert '"switch:5,7"' in clicks(grid, 20, "switch:7")[5]
    assert '"none"' in clicks(grid, 20, "switch:7")[7]
    assert '"close:14"' in clicks(grid, 30, "none")[14]
