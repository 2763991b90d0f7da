"""What a trainee can order done to the grid, such as `dispatch 107 250`, and what it changes."""

import math
from dataclasses import dataclass

import numpy as np

from flier.errors import OptionError
from flier.teach.lessons.phrases import unknown
from flier.teach.shift.condition import Change, Condition, arranged, change_of
from flier.teach.shift.state import State
from flier.teach.shift.system import System, bus_at, shared

ORDERS = {
    "open": "open 107-108",
    "close": "close 107-108",
    "split": "split 113:2-4",
    "merge": "merge 113",
    "unmerge": "unmerge 13-58",
    "dispatch": "dispatch 107 250",
    "voltage": "voltage 107 1.04",
    "shed": "shed 108 40",
    "restore": "restore 108",
}
SET_POINTS_PU = 0.95, 1.10
_SWITCHING = {
    "open": "line",
    "close": "close",
    "split": "split",
    "merge": "merge",
    "unmerge": "merge",
}


@dataclass(frozen=True)
class Order:
    verb: str
    label: str
    change: Change | None = None  # for switching
    at: int = -1  # otherwise, a bus's position
    value: float = 0.0  # in MW or p.u.


def read_order(system: System, text: str) -> Order:
    """Refuses what lies outside the area. Whether it can be done just now is for `carry_out`."""
    grid, (verb, *words) = system.grid, text.lower().split() or [""]
    if verb not in ORDERS:
        raise unknown(verb, "an action", list(ORDERS))
    if len(words) != ORDERS[verb].count(" "):
        raise OptionError(f"'{text}' is not an action. Write it like '{ORDERS[verb]}'.")
    if verb in _SWITCHING:
        named = verb == "split" and words[0].startswith("switch:")
        change = change_of(grid, words[0] if named else f"{_SWITCHING[verb]}:{words[0]}")
        if not any(system.own[grid.position(bus)] for bus in change.buses):
            raise OptionError("That is your neighbour's to switch: it lies outside your area.")
        return Order(verb, _switching_label(verb, change), change)
    at, size = bus_at(grid, words[0]), words[1] if words[1:] else "0"
    value = _number(size[:-1]) / 100 if verb == "voltage" and size.endswith("%") else _number(size)
    if not system.own[at]:
        raise OptionError(f"Bus {words[0]} lies outside your area.")
    labels = {
        "dispatch": f"Send the plant at bus {words[0]} to {value:g} MW",
        "voltage": f"Set the voltage at bus {words[0]} to {100 * value:g}%",
        "shed": f"Shed {value:g} MW at bus {words[0]}",
        "restore": f"Restore the load at bus {words[0]}",
    }
    return Order(verb, labels[verb], at=at, value=value)


def _switching_label(verb: str, change: Change) -> str:
    if change.branch is not None:
        return f"{verb.capitalize()} {change.label.rpartition(' ')[0].lower()}"
    if change.kind == "merge":
        return f"{'Close' if verb == 'merge' else 'Open'} the coupler at bus {change.buses[0]}"
    return f"Split bus {change.buses[0]} ({change.label.partition(': ')[2] or change.id})"


def _number(word: str) -> float:
    try:
        value = float(word.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < 1e7:
        raise OptionError(f"'{word}' is not a number of zero or more.")
    return value


def load_mw(system: System, state: State, at: int) -> float:
    """A bus's whole demand, shed or not."""
    level = system.load_level(state.time_s) * system.grid.base_mva
    return max(float(system.grid.buses.load_pu.real[at]) * level, 0.0)


def carry_out(system: System, state: State, order: Order) -> None:
    """On the grid and on the model alike. Refusals rest on the model, so they give nothing away."""
    grid, at = system.grid, order.at
    if change := order.change:
        undo = order.verb == "unmerge"
        if change.made(grid, state.belief, undo) == state.belief:
            done = {"open": "open", "unmerge": "open", "split": "split so"}.get(
                order.verb, "closed"
            )
            hint = "If that is wrong, correct the model first."
            raise OptionError(f"The model has this {done} already. {hint}")
        state.truth, state.belief = (
            change.made(grid, each, undo) for each in (state.truth, state.belief)
        )
        arranged(grid, state.belief.arranged)  # refuses what cannot be built
    elif order.verb == "dispatch":
        plant, state.target_pu = system.plant(at, state.belief), state.target_pu.copy()
        state.target_pu[plant] = shared(grid, plant, order.value)
    elif order.verb == "voltage":
        if not grid.generators.regulates[system.plant(at, state.belief)].any():
            raise OptionError("No unit that controls the voltage runs at this bus.")
        if not SET_POINTS_PU[0] <= order.value <= SET_POINTS_PU[1]:
            raise OptionError("A set point must be from {:.0%} to {:.0%}.".format(*SET_POINTS_PU))
        raised = order.value - grid.buses.vm_pu[at]
        state.raised_pu = np.where(np.arange(len(grid.buses)) == at, raised, state.raised_pu)
    else:
        _shed(system, state, order)


def _shed(system: System, state: State, order: Order) -> None:
    at, demand = order.at, load_mw(system, state, order.at)
    left = demand * (1 - state.belief.shed_at(at))
    if order.verb == "restore" and not state.belief.shed_at(at):
        raise OptionError("No load is shed at this bus.")
    if order.verb == "shed" and not (left > 0 and 0 < order.value <= left + 0.5):
        raise OptionError(f"This bus has {left:,.0f} MW to shed, not {order.value:g}.")

    def changed(condition: Condition) -> Condition:
        share = condition.shed_at(at) + order.value / demand if order.verb == "shed" else 0
        return condition.with_shed({at: share})

    state.truth, state.belief = changed(state.truth), changed(state.belief)
