"""An estimate on the map: how well each line and substation is identified, and a PMU's gain."""

from dataclasses import replace

import numpy as np

from flier.arrays import Floats
from flier.study.placement import Confusion, Estimate, confusions
from flier.web.address import Edit, in_place, put, query_value, toggle
from flier.web.map.paint import PMU_KEYS, Key, Paint, Pin
from flier.web.map.scales import GAINED, MISSED, scale_colour
from flier.web.map.scores import event_pin
from flier.web.pages.placement.situation import LARGE_BUSES, Mistake, Survey, situation_of
from flier.web.parts.numbers import events_text, percent
from flier.wording import counted

WELL_IDENTIFIED = 0.9
_STEPS = 20  # of colour: an element whose step is the same is not drawn again
_MISS_COLOURS = [scale_colour(step / _STEPS, MISSED) for step in range(_STEPS + 1)]
_GAIN_COLOURS = [scale_colour(step / _STEPS, GAINED) for step in range(_STEPS + 1)]
_LABELLED_GAINS = 5
_LEAST_CONFUSION = 0.01
_SURE_KEY = Key("line", f"{WELL_IDENTIFIED:.0%} identified")
_MISSED_KEY = Key("scale", "Missed", MISSED, ("sometimes", "always"))
_SHOW_BUS = put(bus="{bus}", pick=None) + in_place()
_BUS_CLICKS = {
    "inspect": _SHOW_BUS,
    "fix": toggle("fixed", "{bus}"),
    "exclude": toggle("exclude", "{bus}"),
}


def select(event_id: str | None) -> Edit:
    return put(pick=event_id) + in_place()


def gain_text(events: float) -> str:
    return f"+{events_text(events)}".replace("+<", "<")


def rivals_of(found: Estimate, row: int) -> list[Confusion]:
    return [rival for rival in confusions(found, row) if rival.beats >= _LEAST_CONFUSION]


def paint_for(query: object) -> Paint:
    try:
        now = situation_of(query)
    except Mistake as mistake:
        return Paint(mistake.case, mistake.given, model=mistake.model)
    found, select_line = now.found, select("{event}") + put(bus=None)
    paint = Paint(
        now.question.case,
        now.question.given,
        model=now.question.model,
        pmus=now.pmus,
        observed=found.sensors.numbers,
        legend=(*PMU_KEYS, _SURE_KEY, _MISSED_KEY),
        scale=MISSED,
        soft=True,
        bus_click=_BUS_CLICKS.get(query_value(query, "click"), toggle("pmus", "{bus}")),
        bus_right_click=_SHOW_BUS,
        branch_click=select_line,
        branch_right_click=select_line,
    )
    if now.pmus:
        paint = _with_substations(_with_lines(paint, found), found)
    if query_value(query, "shade") == "gain" or not now.pmus:
        paint = _with_gains(paint, found, now.question.gains(now.pmus))
    limits = dict.fromkeys(now.fixed, "fixed") | dict.fromkeys(now.exclude, "excluded")
    return _with_selection(replace(paint, bus_labels={**paint.bus_labels, **limits}), now)


def _step(share: float) -> int:
    return max(round(share * _STEPS), 1)


def _with_lines(paint: Paint, found: Estimate) -> Paint:
    branch = found.table.catalogue.branch[found.table.candidate]
    chances = dict(zip(*(a[branch >= 0].tolist() for a in (branch, found.chance)), strict=True))
    missed = {k: _step(1 - c) for k, c in chances.items() if c < WELL_IDENTIFIED}
    tips = {k: f"Its outage is identified {percent(c)}" for k, c in chances.items()}
    unsolved = set(found.table.catalogue.branch.tolist()) - {-1, *chances}
    large = len(found.table.grid.buses) > LARGE_BUSES
    return replace(
        paint,
        # On a large grid colour must do alone: a thousand bold lines would bury it.
        strength={} if large else {k: step / _STEPS for k, step in missed.items()},
        branch_colours={k: _MISS_COLOURS[step] for k, step in missed.items() if large},
        branch_tips=tips | dict.fromkeys(unsolved, "Not counted: the grid collapses without it"),
    )


def _with_substations(paint: Paint, found: Estimate) -> Paint:
    """A substation's events are its splits, merges and trips. Its colour is their mean."""
    table = found.table
    site, branch = (a[table.candidate] for a in (table.catalogue.site, table.catalogue.branch))
    at_bus = (site >= 0) & (branch < 0)
    events, totals = np.bincount(site[at_bus]), np.bincount(site[at_bus], found.chance[at_bus])
    colours, halos, tips = {}, {}, {}
    for position in np.flatnonzero(events).tolist():
        bus, chance = table.grid.number(position), totals[position] / events[position]
        tips[bus] = f"{counted(events[position], 'event')} here, identified {percent(chance)}"
        if chance >= WELL_IDENTIFIED:
            continue
        colours[bus] = _MISS_COLOURS[_step(1 - chance)]
        if bus in found.pmus:  # a PMU's square hides its bus's colour
            halos[bus] = _step(1 - chance) / _STEPS
    return replace(paint, bus_colours=colours, halos=halos, bus_tips=tips)


def _with_gains(paint: Paint, found: Estimate, gain: Floats) -> Paint:
    numbers, most = found.table.grid.buses.number.tolist(), max(gain.max(), 0.1)
    useful = [(numbers[at], gain[at]) for at in np.argsort(-gain).tolist() if gain[at] >= 0.05]
    tips = {bus: f"A PMU here: events identified {gain_text(more)}" for bus, more in useful}
    scale = Key("scale", "Events gained", GAINED, ("0", gain_text(most)))
    return replace(
        paint,
        bus_colours={bus: _GAIN_COLOURS[_step(more / most)] for bus, more in useful},
        bus_labels={bus: gain_text(more) for bus, more in useful[:_LABELLED_GAINS]},
        bus_tips={**paint.bus_tips, **tips},
        halos={},
        soft=False,
        faint=list(paint.strength),
        focus=[bus for bus, _ in useful[:1]],
        legend=[*PMU_KEYS, scale, *([_MISSED_KEY] if found.pmus else [])],
    )


def _with_selection(paint: Paint, now: Survey) -> Paint:
    if now.picked is None:
        if now.bus is None:
            return paint
        return replace(paint, selected_buses=[now.bus], focus=[now.bus], reveal=now.bus)
    table = now.found.table
    event = table.event(now.picked)
    rivals = [table.event(rival.row) for rival in rivals_of(now.found, now.picked)]
    pins: dict[Pin, Pin] = {event_pin(event, ""): event_pin(event, "Selected", "accent")}
    for rival in rivals:
        pins.setdefault(event_pin(rival, ""), event_pin(rival, "Hard to tell apart", "rank"))
    return replace(
        paint,
        pins=list(pins.values()),
        selected_branches=[] if event.branch is None else [event.branch],
        selected_buses=event.buses if event.branch is None else (),
        focus=sorted({bus for each in (event, *rivals) for bus in each.buses}),
        reveal=event.buses[0],
    )
