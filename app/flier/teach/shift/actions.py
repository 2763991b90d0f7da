"""Every action is a line of text, so a stored shift and a worked solution read alike."""

import numpy as np

from flier.errors import OptionError
from flier.teach.lessons.phrases import unknown
from flier.teach.shift.condition import Change, arranged, changes_of
from flier.teach.shift.happenings import read_happening
from flier.teach.shift.orders import ORDERS, carry_out, read_order
from flier.teach.shift.scenario import Happening
from flier.teach.shift.state import State
from flier.teach.shift.system import System
from flier.teach.shift.truth import Truth
from flier.teach.shift.watching import expect_a_change

_OTHERS = ("model", "unmodel", "ack", "advice", "study", "suggest", "next", "end", "inject")
_SLIP_HZ = 0.2  # the most between two islands that are to be joined


def take(truth: Truth, state: State, text: str) -> bool:
    """Edit the state. True if the grid must then be solved again."""
    system, (verb, _, rest) = truth.system, text.lower().partition(" ")
    if verb in ORDERS:
        order, before = read_order(system, text), state.copy()
        carry_out(system, state, order)
        if order.change and verb in ("close", "merge"):
            _check_closing(truth, before, order.change)
        state.note("action", order.label, text.lower())
        expect_a_change(state)
        return verb != "dispatch"
    if verb in ("model", "unmodel"):
        _correct(system, state, rest, undo=verb == "unmodel")
    elif verb == "ack":
        _acknowledge(state, rest)
    elif verb == "advice" and rest in ("on", "off"):
        state.advised, state.watch = rest == "on", {}
        state.note("action", f"Switched FLiER {rest}", text)
    elif verb == "study":
        what = read_order(system, rest).label if rest else "The grid as it is"
        state.note("action", f"Studied: {what[0].lower()}{what[1:]}", text)
    elif verb == "suggest":
        state.note("action", "Asked the model for a remedy", text)
    elif verb == "end":
        state.guide_step, state.advised = len(system.scenario.guide), False  # none to advise
        state.note("action", "Left the rest of the shift to run by itself", text)
    elif verb == "inject":
        for change in read_happening(system, rest):
            if isinstance(change, Change):
                arranged(system.grid, change.made(system.grid, state.truth).arranged)
        state.injected = [*state.injected, rest]
    elif verb == "advice":
        raise OptionError("Write 'advice on' or 'advice off'.")
    elif verb != "next":
        raise unknown(verb, "an action", [*ORDERS, *_OTHERS])
    return False


def injected(state: State) -> list[Happening]:
    """An instructor's events. They happen in the next step, as the scenario's own would."""
    found, state.injected = [Happening(state.time_s, text) for text in state.injected], []
    return found


def _correct(system: System, state: State, text: str, undo: bool) -> None:
    changes, before = changes_of(system.grid, text), state.belief
    for change in changes:
        if change.holds(system.grid, state.belief) == undo:
            state.belief = change.made(system.grid, state.belief, undo)
            told = "Took out of the model" if undo else "Corrected the model"
            state.note("action", f"{told}: {change.label}", f"{'un' * undo}model {change.id}")
    if state.belief == before:
        raise OptionError(
            "The model does not have this." if undo else "The model has this already."
        )
    arranged(system.grid, state.belief.arranged)  # refuses what cannot be built


def _acknowledge(state: State, which: str) -> None:
    if which != "all" and which not in [str(alarm["number"]) for alarm in state.alarms]:
        raise OptionError(f"There is no alarm '{which}'. Give its number, or 'all'.")
    state.alarms = [
        alarm | {"acknowledged": True} if which in ("all", str(alarm["number"])) else alarm
        for alarm in state.alarms
    ]


def _check_closing(truth: Truth, state: State, change: Change) -> None:
    """The relays at the breaker see the true grid."""
    system = truth.system
    if change.branch in state.locked:
        raise OptionError("Refused: a fault locked this branch out, and no crew has cleared it.")
    flow = truth.flow(state)
    grid = flow.grid
    if change.branch is not None:
        sides = grid.branches.bus[change.branch].tolist()
        shift_rad = float(grid.branches.shift_rad[change.branch])
    else:
        places = [system.grid.position(bus) for bus in change.buses]
        sides, shift_rad = np.flatnonzero(np.isin(flow.home, places)).tolist(), 0.0
    if len(sides) < 2 or not grid.buses.live[sides].all():
        return
    one, other = sides[:2]
    slip_hz = abs(flow.sag[one] - flow.sag[other]) * system.scenario.nominal_hz
    if slip_hz > _SLIP_HZ:
        raise OptionError(
            f"Refused: the two islands are {slip_hz:.2f} Hz apart, and the relay allows "
            f"{_SLIP_HZ:g} Hz. Balance the smaller one first."
        )
    voltage, most = grid.buses.voltage, system.scenario.closing_angle_deg
    across = abs(np.angle(voltage[one] / voltage[other] * np.exp(-1j * shift_rad), deg=True))
    if flow.island[one] == flow.island[other] and across > most:
        raise OptionError(
            f"Refused: the angle across the breaker is {across:.0f}°, and the synchronism check "
            f"allows {most:g}°. Closing would jolt the generators. Redispatch to narrow it first."
        )
