"""What an event or an outage does to the grid, in an operator's sentences."""

import re
from dataclasses import dataclass

import numpy as np

from flier.events import Event
from flier.grid.naming import branch_name, branch_place, bus_name, place, power_text, voltage_text
from flier.grid.network import Grid
from flier.study.consequences import Contingency, Impact, Outlook, Violation, flows
from flier.study.consequences.impact import LOST_LOAD_WEIGHT, VOLTAGE_WEIGHT, total_load_pu
from flier.wording import counted, listed

_NOTICED_LOADING, _NOTICED_PU = 0.005, 0.002  # of a violation that stood before


@dataclass(frozen=True)
class Finding:
    lead: str  # a few words, set in bold
    text: str
    alarming: bool = False


def has_ratings(grid: Grid) -> bool:
    return bool(np.isfinite(grid.branches.rating_pu).any())


def placed(name: str, where: str) -> str:
    """'Line 107-203 (Alder – Baffin)', where the file names the whole place."""
    names = where.partition(" · ")[0]
    return name if not names or re.search(r"\bbus \d| kV$", names) else f"{name} ({names})"


def outage_name(grid: Grid, event: Event, *, with_place: bool = False) -> str:
    if event.branch is None:
        name, where = f"Generation at bus {event.buses[0]}", place(grid, event.buses)
    else:
        name, where = branch_name(grid, event.branch), branch_place(grid, event.branch)
    return placed(name, where) if with_place else name


def bus_voltage(grid: Grid, bus: int, vm_pu: float) -> str:
    return voltage_text(vm_pu, grid.buses.base_kv[grid.position(bus)])


def findings(found: Impact) -> list[Finding]:
    told = [_supply(found), _loading(found), _voltage(found), _balance(found)]
    return [finding for finding in told if finding]


def _branch(grid: Grid, branch: int) -> str:
    return placed(branch_name(grid, branch), branch_place(grid, branch))


def _worsened(all_: tuple[Violation, ...], noticed: float) -> list[Violation]:
    return [each for each in all_ if each.new or each.added > noticed]


def _and_others(count: int) -> str:
    return f" {counted(count, 'other is', 'others are')} past a limit too." if count else ""


def _supply(found: Impact) -> Finding | None:
    off, lost = found.de_energised, power_text(found.lost_load_mw)
    if not off:
        return Finding("Load lost", f"{lost}.", True) if found.lost_load_mw else None
    which = f"Buses {listed(off, most=4)} are"
    if len(off) == 1:
        which = f"{bus_name(found.before, off[0])} is"
    if not found.lost_load_mw:
        return Finding("De-energised", f"{which} cut off, with no load.")
    return Finding("Load lost", f"{lost}. {which} de-energised.", True)


def _loading(found: Impact) -> Finding:
    grid = found.after
    before, after = flows(found.before), flows(grid)
    if not has_ratings(grid):
        was, now = np.abs(before.through_mw), np.abs(after.through_mw)
        most = int(np.argmax(now - was))
        change = f"from {power_text(was[most])} to {power_text(now[most])}"
        rises = power_text(was[most]) != power_text(now[most]) and now[most] > was[most]
        text = f"Flow rises most on {_branch(grid, most)}, {change}."
        return Finding("No ratings in this file", text if rises else "No flow rises by much.")
    if worse := _worsened(found.overloads, _NOTICED_LOADING):
        first = worse[0]
        text = f"{_branch(grid, first.element)} is at {first.value:.0%} of its rating"
        more = _and_others(len(worse) - 1)
        return Finding("Overloaded", f"{text}, up from {first.before:.0%}.{more}", True)
    if found.overloads:
        count = counted(len(found.overloads), "branch was", "branches were")
        return Finding("No new overload", f"{count} overloaded already.")
    most = int(np.nanargmax(after.loading))
    return Finding(
        "Nothing is overloaded",
        f"The most loaded is {_branch(grid, most)}: {after.loading[most]:.0%}.",
    )


def _voltage(found: Impact) -> Finding | None:
    if not (worse := _worsened(found.voltages, _NOTICED_PU)):
        return None
    first, grid = worse[0], found.after
    lead, side = ("High voltage", "over") if first.value > first.limit else ("Low voltage", "under")
    text = f"{bus_name(grid, first.element)} is at {bus_voltage(grid, first.element, first.value)}"
    more = _and_others(len(worse) - 1)
    return Finding(lead, f"{text}, {side} its {first.limit:.0%} limit.{more}", True)


def _balance(found: Impact) -> Finding | None:
    """Only where power is lost. The change in losses alone is in the table."""
    if not found.pickups or not (found.lost_generation_mw > 0 or found.lost_load_mw):
        return None
    first, total = found.pickups[0], sum(each.change_mw for each in found.pickups)
    lead, who = "Picked up" if total > 0 else "Backed off", bus_name(found.after, first.bus)
    who = who[0].lower() + who[1:]
    if len(found.pickups) == 1:
        text = f"{power_text(total)}, all at {who}."
    else:
        shared = f"{power_text(total)}, shared by the units at {len(found.pickups):,} buses"
        text = f"{shared}: most at {who}, {power_text(first.change_mw)}."
    if over := sum(p.after_mw > max(p.most_mw, p.before_mw) * 1.001 for p in found.pickups):
        which = (
            "It goes" if len(found.pickups) == 1 else f"Those at {counted(over, 'bus', 'buses')} go"
        )
        text += f" {which} past maximum output."
    return Finding(lead, text)


def harms(solved: Contingency) -> list[str]:
    """What an outage would make worse, gravest first: 'Line 8-9 at 142%'."""
    found = solved.impact
    if found is None:
        return ["Voltage collapse"]
    grid, told = found.after, []
    for each in found.overloads[:1]:
        told.append((each.added, f"{branch_name(grid, each.element)} at {each.value:.0%} load"))
    for each in found.voltages[:1]:
        told.append(
            (VOLTAGE_WEIGHT * each.added, f"Bus {each.element} at {each.value:.0%} voltage")
        )
    share = found.lost_load_mw / grid.base_mva / total_load_pu(found.before)
    told.append((LOST_LOAD_WEIGHT * share, f"{power_text(found.lost_load_mw)} of load cut off"))
    return [text for weight, text in sorted(told, reverse=True) if weight > 0 and solved.harmful]


def warning(seen: Outlook) -> Finding:
    """The outage that the event has made dangerous, or else the grid's worst."""
    pairs = seen.underrated or seen.standing
    if not pairs:
        return Finding("Next", f"None of the {seen.solved} worst outages would break a limit.")
    first = pairs[0]
    name = outage_name(seen.impact.after, first.corrected.event, with_place=True)
    harm = _in_sentence(harms(first.corrected)[0])
    text = f"{name}. That would {'leave' if first.corrected.impact else 'cause'} {harm}."
    if first.underrated and first.missed:
        old = harms(first.missed)
        foreseen = f"warns only of {_in_sentence(old[0])}" if old else "calls it safe"
        text += f" A model that missed the event {foreseen}."
    elif not first.underrated:
        text += " It was a danger before, too."
    return Finding("Must not trip next", text, first.underrated)


def _in_sentence(harm: str) -> str:
    return harm[0].lower() + harm[1:]
