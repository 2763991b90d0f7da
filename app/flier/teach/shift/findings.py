"""Which of FLiER's findings still stand. It rests on nothing that is hidden from the trainee."""

import math

from flier.teach.shift.condition import Change, Condition, changes_of
from flier.teach.shift.orders import ORDERS, read_order
from flier.teach.shift.state import Advice, State, Suspect
from flier.teach.shift.system import System


def with_findings(system: System, state: State, condition: Condition) -> Condition:
    """FLiER goes on from what it has identified, whether or not the trainee took its word."""
    for advice in state.advice:
        if advice["verdict"] == "identified":
            for change in changes_in(system, advice["suspects"][0]):
                if not _switched(system, state, change, advice["time_s"], state.time_s):
                    condition = change.made(system.grid, condition)
    return condition


def changes_in(system: System, suspect: Suspect) -> list[Change]:
    return changes_of(system.grid, suspect["id"]) if suspect["id"] else []


def suspects_of(advice: Advice) -> list[Suspect]:
    return advice["suspects"] if advice["verdict"] != "no-change" else []


def settled(system: System, state: State, advice: Advice) -> tuple[Suspect, bool] | None:
    """The suspect that was dealt with, and whether the model has it now. None if none was."""
    later = [
        change
        for each in state.advice
        if each["time_s"] > advice["time_s"] and each["verdict"] == "identified"
        for change in changes_in(system, each["suspects"][0])
    ]

    def overtaken(change: Change) -> bool:
        again = any(change.concerns(other) for other in later)
        return again or _switched(system, state, change, advice["time_s"])

    for suspect in suspects_of(advice):
        changes = changes_in(system, suspect)
        held = [each.holds(system.grid, state.belief) for each in changes]
        if changes and all(has or overtaken(each) for each, has in zip(changes, held, strict=True)):
            return suspect, all(held)
    return None


def _switched(
    system: System, state: State, change: Change, since_s: int, until_s: float = math.inf
) -> bool:
    """Whether the trainee has switched the same thing, after which the model knows better."""
    for entry in state.log:
        if since_s <= entry["time_s"] < until_s and entry["id"].partition(" ")[0] in ORDERS:
            order = read_order(system, entry["id"])
            restored = order.verb == "restore" and change.kind == "load"
            if restored and system.grid.number(order.at) == change.buses[0]:
                return True
            if order.change and order.change.concerns(change):
                return True
    return False
