"""Describe a network and its power flow solution."""

import argparse
import math
from typing import TYPE_CHECKING

from flier.cli import options
from flier.cli.output import print_json, print_notes, print_table, printable

if TYPE_CHECKING:
    from flier.grid.network import Grid

_MOST_ROWS = 300


def add_network(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("case", metavar="CASE", nargs="+", help="a bundled name, or a network's files or folder")
    add("--model", help="paper (the default), or field: with reactive limits and governors")
    add("--rebalance", action="store_true", help="first share the load in proportion to Pmax")


def network_of(args: argparse.Namespace) -> "Grid":
    """The network after its standing changes."""
    from flier.events import with_given
    from flier.grid.loading import load
    from flier.grid.models import under

    return with_given(under(load(args.case, args.rebalance), args.model), args.given or ())


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_network(parser)
    options.add_given(parser)
    parser.add_argument("--events", action="store_true", help="list the ids of its events")
    options.add_kinds(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from flier.events import list_events

    grid = network_of(args)
    buses, events = grid.buses, list_events(grid, args.kinds) if args.events else []
    own = buses.number[~buses.internal].tolist()
    numbers = sorted([*own, *grid.aliases]) if grid.aliases else own
    places = [grid.position(bus) for bus in numbers]
    vm_pu = (buses.vm_pu * buses.live)[places].tolist()
    va_deg = [math.degrees(angle) for angle in (buses.va_rad * buses.live)[places].tolist()]
    if args.json:
        print_notes(grid.notes[1:])
        listing = {"events": [{"event": e.id, "label": e.label} for e in events]}
        print_json(
            {"name": grid.name, "buses": numbers, "vm_pu": vm_pu, "va_deg": va_deg}
            | {"branches": len(grid.branches), "notes": grid.notes}
            | (listing if args.events else {})
        )
        return
    print(printable(grid.name), *map(printable, grid.notes), sep="\n")
    if grid.presets:
        print(f"PMU presets: {', '.join(grid.presets)}")
    low, high = min(vm for vm in vm_pu if vm), max(vm_pu)
    print(f"Voltages run from {low:.5f} to {high:.5f} p.u.\n")
    if args.events:
        print_table(["Event", "Meaning"], [[event.id, event.label] for event in events], "<<")
        return
    node_names = dict(zip(grid.nodes.number.tolist(), grid.nodes.name, strict=True))
    rows = [
        [
            bus,
            *((f"{vm:.5f}", f"{va:.3f}") if vm else ("dark", "")),
            node_names.get(bus, buses.name[place]),
        ]
        for bus, vm, va, place in zip(numbers[:_MOST_ROWS], vm_pu, va_deg, places, strict=False)
    ]
    print_table(["Bus", "V (p.u.)", "Angle (deg)", "Name"], rows, ">>><")
    if len(numbers) > _MOST_ROWS:
        print(f"... and {len(numbers) - _MOST_ROWS:,} more. --json lists them all.")
