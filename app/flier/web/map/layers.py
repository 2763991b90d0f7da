"""The grid itself as paint: loading with the direction of flow, voltage, and voltage level."""

from dataclasses import replace

import numpy as np

from flier.arrays import Floats
from flier.grid.naming import power_text, voltage_text
from flier.grid.network import Grid
from flier.study.consequences import Impact, flows
from flier.web.address import query_value
from flier.web.effects import Effects
from flier.web.map.elements import voltage_levels
from flier.web.map.paint import TRANSFORMER_KEY, Key, Paint, Pin
from flier.web.map.scales import SIGNED, STRESS, scale_colour
from flier.web.map.scores import branches_of, event_pins

LAYERS = {
    "events": "Likely events",
    "loading": "Loading",
    "voltage": "Voltage",
    "kv": "Voltage level",
}
_WATCHED, _BEYOND = 0.8, 1.2  # the loadings at the ends of the scale
LOADING_KEY = Key("scale", "Loading", STRESS, (f"{_WATCHED:.0%}", f"{_BEYOND:.0%}"))
_VOLTAGE_SPAN_PU = 0.1
_LEAST_CHANGE = 0.05  # of the largest change in flow, for a colour
_MOST_PINS = 4
_MOST_LEVEL_KEYS = 6


def layer_in(query: object) -> str:
    layer = query_value(query, "layer")
    return layer if layer in LAYERS else "events"


def offering_layers(paint: Paint) -> Paint:
    return replace(paint, layers=list(LAYERS.items()), layer="events")


def with_layer(paint: Paint, layer: str, effects: Effects) -> Paint:
    """`paint`, which has no scores, with the grid as it stands after the event."""
    event, found = effects.event, effects.impact
    paint = replace(paint, layer=layer, observed=(), legend=[Key("pmu", "PMU")])
    if event.buses:
        true, supposed = event_pins(event, "True event", "truth"), "If this happened"
        paint = replace(
            paint,
            pins=true if effects.true else event_pins(event, supposed, "rank"),
            opened=branches_of(event),
            focus=event.buses,
        )
    if found and found.de_energised:
        legend = [*paint.legend, Key("dark", "de-energised")]
        paint = replace(paint, dark=found.de_energised, legend=legend)
    if layer == "kv":
        return _with_levels(paint, effects.grid)
    if found is None:
        return replace(paint, legend=[Key("note", "No power flow solution after this event")])
    return _with_loading(paint, found) if layer == "loading" else _with_voltages(paint, found)


def flow_arrows(through_mw: Floats) -> dict[int, float]:
    """`Paint.flows`. By the root of the power, so that small flows still differ."""
    size = np.sqrt(np.abs(through_mw) / max(np.abs(through_mw).max(initial=0), 1e-9))
    arrows = (np.sign(through_mw) * size).round(2).tolist()
    return {branch: arrow for branch, arrow in enumerate(arrows) if arrow}


def loading_colours(loading: Floats) -> dict[int, str]:
    """`Paint.branch_colours`, for the branches that are near or beyond their ratings."""
    stress = (loading - _WATCHED) / (_BEYOND - _WATCHED)
    return {k: scale_colour(stress[k], STRESS) for k in np.flatnonzero(stress >= 0).tolist()}


def _with_loading(paint: Paint, found: Impact) -> Paint:
    grid, before, after = found.after, flows(found.before), flows(found.after)
    now_mw, was_mw = after.through_mw, before.through_mw
    paint = replace(paint, flows=flow_arrows(now_mw), branch_tips=_flow_tips(found))
    width = Key("flow", "flow")
    if np.isnan(after.loading).all():
        rise = (np.abs(now_mw) - np.abs(was_mw)) * grid.branches.in_service
        return _with_changes(replace(paint, legend=[*paint.legend, width]), rise)
    pins = [Pin(f"{o.value:.0%}", "suspect", branch=o.element) for o in found.overloads]
    framed = [grid.branches.bus[each.element] for each in found.overloads[:_MOST_PINS]]
    legend = [width, LOADING_KEY]
    if unrated := np.count_nonzero(np.isnan(after.loading) & grid.branches.in_service):
        legend.append(Key("note", f"{unrated:,} with no rating"))
    return replace(
        paint,
        branch_colours=loading_colours(after.loading),
        glowing=[each.element for each in found.overloads],
        pins=[*paint.pins, *pins[:_MOST_PINS]],
        focus=[*paint.focus, *grid.buses.number[np.array(framed, int).ravel()].tolist()],
        legend=[*paint.legend, *legend, *[Key("glow", "overloaded")] * bool(found.overloads)],
    )


def _with_changes(paint: Paint, rise_mw: Floats) -> Paint:
    most = float(np.abs(rise_mw).max())
    legend = [*paint.legend, Key("note", "No ratings in this file")]
    if most < 1e-3:
        return replace(paint, legend=legend)
    share = rise_mw / most
    changed = np.flatnonzero(np.abs(share) > _LEAST_CHANGE).tolist()
    # The pale middle of the scale would hide a line, so colours start a step away from it.
    along = 0.5 + np.sign(share) * (0.2 + 0.3 * np.abs(share))
    ends = (f"−{power_text(most)}", f"+{power_text(most)}")
    return replace(
        paint,
        branch_colours={k: scale_colour(along[k], SIGNED) for k in changed},
        legend=[*legend, Key("scale", "Change", SIGNED, ends)],
    )


def _flow_tips(found: Impact) -> dict[int, str]:
    grid, before, after = found.after, flows(found.before), flows(found.after)
    ends = grid.buses.number[grid.branches.bus].tolist()
    rating_mva = grid.branches.rating_pu * grid.base_mva
    columns = after.through_mw, before.through_mw, after.loading, before.loading, rating_mva
    tips = {}
    for k, (now, was, loading, earlier, rating) in enumerate(np.transpose(columns).tolist()):
        if not grid.branches.in_service[k]:
            continue
        tips[k] = f"{power_text(now)} towards bus {ends[k][now >= 0]}"
        if abs(now - was) > 1e-3:
            tips[k] += f", from {power_text(was)}{' the other way' * (now * was < 0)}"
        if rating > 0:
            tips[k] += f"\n{loading:.0%} of its {power_text(rating, 'MVA')} rating"
            tips[k] += f", from {earlier:.0%}" * (abs(loading - earlier) >= 0.005)
    return tips


def _with_voltages(paint: Paint, found: Impact) -> Paint:
    buses = found.after.buses
    shown = buses.live & ~buses.internal
    columns = buses.number, buses.vm_pu, buses.base_kv, buses.vm_min_pu, buses.vm_max_pu
    colours, tips = {}, {}
    for bus, vm, kv, low, high in zip(*(each[shown].tolist() for each in columns), strict=True):
        colours[bus] = scale_colour(0.5 + (vm - 1) / _VOLTAGE_SPAN_PU / 2, SIGNED)
        limits = f"; limits {low:.0%} to {high:.0%}" if low < high else ""
        tips[bus] = f"Now {voltage_text(vm, kv)}{limits}"
    beyond = [each for each in found.voltages if found.before.has_bus(each.element)]
    pins = [Pin(f"{each.value:.1%}", "suspect", bus=each.element) for each in beyond[:_MOST_PINS]]
    ends = (f"{1 - _VOLTAGE_SPAN_PU:.0%}", f"{1 + _VOLTAGE_SPAN_PU:.0%}")
    legend = [Key("scale", "Voltage", SIGNED, ends), *[Key("glow", "out of limits")] * bool(beyond)]
    if np.isnan(buses.vm_min_pu).all() and np.isnan(buses.vm_max_pu).all():
        legend.append(Key("note", "No voltage limits in this file"))
    return replace(
        paint,
        bus_colours=colours,
        shade_pmus=True,
        bus_tips=tips,
        glowing_buses=[each.element for each in beyond],
        pins=[*paint.pins, *pins],
        focus=[*paint.focus, *(each.element for each in beyond[:_MOST_PINS])],
        legend=[*paint.legend, *legend],
    )


def _with_levels(paint: Paint, grid: Grid) -> Paint:
    levels = list(voltage_levels(grid).items())[::-1]
    if len(levels) > _MOST_LEVEL_KEYS:
        levels = [*levels[: _MOST_LEVEL_KEYS - 1], levels[-1]]
    keys = [Key("level", f"{kv:g} kV", size=height) for kv, height in levels]
    keys = keys or [Key("note", "No voltage levels in this file")]
    return replace(paint, by_level=True, legend=[*paint.legend, TRANSFORMER_KEY, *keys])
