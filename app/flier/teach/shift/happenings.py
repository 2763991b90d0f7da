"""What happens to the grid and to its instruments, and how much of it the control room is told."""

import re
from dataclasses import dataclass

from flier.errors import EventError, OptionError
from flier.grid.naming import branch_name
from flier.grid.terminals import parse_terminal
from flier.teach.shift.condition import Change, arranged, changes_of
from flier.teach.shift.scada import report
from flier.teach.shift.scenario import Happening
from flier.teach.shift.state import State
from flier.teach.shift.system import System, bus_at

_SIZE = r"(-?\d{1,3}(?:\.\d+)?)"
_FAULTS = {
    "clock": (rf"(\d+)@{_SIZE}", "clock:103@4, for an error of 4°"),
    "meter": (rf"([\d:-]+)@{_SIZE}", "meter:107-108@1.5, for one that reads 1.5 times the flow"),
    "rtu": (r"(\d+)()", "rtu:107"),
}


@dataclass(frozen=True)
class Fault:
    """Of an instrument. `key` holds a position in the file's grid."""

    id: str
    label: str
    key: str
    size: float


def read_happening(system: System, text: str) -> list[Change] | list[Fault]:
    text, grid = "".join(text.lower().split()), system.grid
    kind, _, rest = text.partition(":")
    if kind not in _FAULTS:
        return changes_of(grid, text)
    if not (match := re.fullmatch(_FAULTS[kind][0], rest)):
        raise EventError(f"'{text}' is not a fault. Write it like {_FAULTS[kind][1]}.")
    size = float(match[2] or 1)
    if kind == "meter":
        at = parse_terminal(grid, match[1]) // 2
        label = f"{branch_name(grid, at)}: its meter began to read {size:g} times the flow"
        seen = system.own_branches[at]
    elif kind == "clock":
        at = bus_at(grid, match[1])
        how = f"went wrong by {size:g}°" if size else "came right"
        label, seen = f"The clock of the PMU at bus {match[1]} {how}", True
        if at not in system.sensors.bus:
            raise OptionError(f"Bus {match[1]} has no PMU.")
    else:
        at = bus_at(grid, match[1])
        label, seen = f"The remote unit at bus {match[1]} froze its readings", system.own[at]
    if not seen:
        raise OptionError(f"'{text}' lies outside the area, where SCADA has no instruments.")
    return [Fault(text, label, f"{kind}:{at}", size)]


def bring_about(system: System, state: State, happening: Happening) -> None:
    for each in read_happening(system, happening.event) if happening.event else ():
        if isinstance(each, Fault):
            state.faults = state.faults | {each.key: each.size}
            state.note("hidden", each.label, each.id)
        elif not each.holds(system.grid, state.truth):
            try:
                happen(system, state, each, happening.reported)
            except EventError:
                if not state.actions:  # the scenario's own mistake
                    raise
                state.note("hidden", f"Could not happen after your switching: {each.label}")
            if each.branch is not None:
                others = [branch for branch in state.locked if branch != each.branch]
                state.locked = others + [each.branch] * (each.kind == "line")
    if happening.message:
        state.note("reported", happening.message)
        report(state, 3, happening.message)


def happen(
    system: System, state: State, change: Change, reported: bool | None = None, cause: str = ""
) -> None:
    """A reported change goes into the model by itself, as a breaker's status does."""
    grid, text = system.grid, change.label + f" ({cause})" * bool(cause)
    changed = change.made(grid, state.truth)
    arranged(grid, changed.arranged)  # refuses what cannot be built
    state.truth = changed
    if reported is None:
        places = [grid.position(bus) for bus in change.buses]
        reported = any(system.own[at] and f"rtu:{at}" not in state.faults for at in places)
    state.note("reported" if reported else "hidden", text, change.id)
    if reported:
        state.belief = change.made(grid, state.belief)
        bus = change.buses[0] if change.branch is None else None
        report(state, 1, text, bus=bus, branch=change.branch)
