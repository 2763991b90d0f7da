"""The map: as the control room has it, and, in the debrief, as it really was."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from flier.arrays import Floats
from flier.errors import FlierError, NoSolutionError
from flier.study.consequences import flows
from flier.teach.shift import State
from flier.teach.shift.belief import believed, lowest_vm_pu
from flier.teach.shift.condition import Condition, arranged, change_of
from flier.teach.shift.findings import changes_in, settled, suspects_of
from flier.teach.shift.system import System
from flier.web.map.layers import LOADING_KEY, flow_arrows, loading_colours
from flier.web.map.paint import Key, Paint, Pin
from flier.web.networks import network
from flier.web.pages.shift.controls import picking
from flier.web.parts.numbers import percent

_MOST_PINS = 4


@dataclass(frozen=True, eq=False)
class Picture:
    """By the file's branches and buses. NaN where nothing is known."""

    condition: Condition
    mw: Floats
    loading: Floats
    vm_pu: Floats


def model_picture(system: System, state: State) -> Picture:
    try:
        flow = believed(system, state)
    except NoSolutionError:
        nothing = np.full(len(state.scada_mw), np.nan)
        return Picture(state.belief, nothing, nothing, np.full(len(system.own), np.nan))
    found = flows(flow.grid)
    return Picture(state.belief, found.through_mw, found.loading, lowest_vm_pu(flow))


def room_picture(state: State, model: Picture) -> Picture:
    """SCADA where there is any, and the model elsewhere."""
    return Picture(
        state.belief,
        np.where(np.isnan(state.scada_mw), model.mw, state.scada_mw),
        np.where(np.isnan(state.scada_loading), model.loading, state.scada_loading),
        np.where(np.isnan(state.scada_vm_pu), model.vm_pu, state.scada_vm_pu),
    )


def true_picture(state: State) -> Picture:
    return Picture(state.truth, state.true_mw, state.true_loading, state.true_vm_pu[0])


def advice_pins(system: System, state: State) -> list[Pin]:
    """Where FLiER's latest advice points, until it has been dealt with."""
    if not state.advised or not state.advice or settled(system, state, latest := state.advice[-1]):
        return []
    pins = [Pin("bad clock?", "rank", bus) for bus in latest["clocks"]]
    for suspect in suspects_of(latest):
        text = f"FLiER: {percent(suspect['probability'])}"
        pins += [
            Pin(text, "rank", each.buses[0] if each.branch is None else None, each.branch)
            for each in changes_in(system, suspect)
        ]
    return pins


def paint_of(
    system: System,
    picture: Picture,
    bus: int | None = None,
    branch: int | None = None,
    advice: Sequence[Pin] = (),
) -> Paint:
    grid, buses, vm_pu = system.grid, system.grid.buses, picture.vm_pu
    loading, number = np.nan_to_num(picture.loading), buses.number
    over = [k for k in np.argsort(-loading).tolist() if loading[k] > 1]
    beyond = np.maximum(buses.vm_min_pu - vm_pu, vm_pu - buses.vm_max_pu) * (vm_pu > 0)
    outside = [at for at in np.argsort(-beyond).tolist() if beyond[at] > 0]
    pins = [Pin(f"{loading[k]:.0%}", "suspect", branch=k) for k in over[:_MOST_PINS]]
    pins += [Pin(f"{vm_pu[at]:.1%}", "suspect", grid.number(at)) for at in outside[:_MOST_PINS]]
    changes = [change_of(grid, text) for text in picture.condition.arranged]
    pins += [Pin(change.kind, "plain", change.buses[0]) for change in changes]
    stopped = np.unique(grid.generators.bus[list(picture.condition.stopped)]).tolist()
    labels = {grid.number(at): "unit off" for at in stopped}
    labels |= {grid.number(at): f"{share:.0%} shed" for at, share in picture.condition.shed}
    ends = number[grid.branches.bus].tolist()
    parted, home, _ = arranged(grid, picture.condition.arranged)
    for half, at in zip(parted.buses.number.tolist(), home.tolist(), strict=True):
        if not grid.has_bus(half):
            labels[half] = f"part of {grid.number(at)}"
    paint = Paint(
        system.scenario.case,
        pmus=system.sensors.pmus,
        observed=parted.buses.number[system.own[home]].tolist(),
        opened=picture.condition.opened,
        dark=number[vm_pu == 0].tolist(),
        flows=flow_arrows(np.nan_to_num(picture.mw)),
        branch_colours=loading_colours(loading),
        glowing=over,
        glowing_buses=number[outside].tolist(),
        pins=[*advice, *pins],
        bus_labels=labels,
        branch_tips={
            k: f"{abs(mw):.0f} MW towards bus {ends[k][mw >= 0]}"
            + f", {loading[k]:.0%} of its rating" * bool(loading[k])
            for k, mw in enumerate(picture.mw.tolist())
            if abs(mw) > 0
        },
        bus_tips={
            grid.number(at): f"Voltage now {vm:.1%}" for at, vm in enumerate(vm_pu) if vm > 0
        },
        selected_buses=[] if bus is None else [grid.number(bus)],
        selected_branches=[] if branch is None else [branch],
        focus=[*number[system.own].tolist(), *np.ravel(np.array(ends)[system.own_branches])],
        legend=[Key("observed", "your area"), Key("pmu", "PMU"), Key("open", "open"), LOADING_KEY],
        bus_click=picking(bus="{bus}"),
        branch_click=picking(branch="{branch}"),
    )
    with suppress(FlierError):  # a split is drawn, if the file's own dispatch can stand it
        network(paint.case, picture.condition.arranged, "field")
        paint = replace(paint, given=picture.condition.arranged, model="field")
    return paint
