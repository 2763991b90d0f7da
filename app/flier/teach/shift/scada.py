"""What the control room's own instruments show, and the alarms that they raise."""

import numpy as np

from flier.grid.naming import branch_name
from flier.teach.shift.state import Alarm, State
from flier.teach.shift.system import System

HEAVY = 0.95  # of a rating
_NOISE_LOADING, _NOISE_PU = 0.002, 0.0005
_DEADBAND_LOADING, _DEADBAND_PU = 0.015, 0.004  # so that noise cannot make an alarm chatter
_FAR_BEYOND_PU = 0.04
_OFF_FREQUENCY = 0.08 / 60
_MOST_ALARMS = 300


def report(
    state: State,
    priority: int,
    text: str,
    key: str = "",
    bus: int | None = None,
    branch: int | None = None,
) -> None:
    alarm = Alarm(
        number=state.alarms[-1]["number"] + 1 if state.alarms else 1,
        time_s=state.time_s,
        priority=priority,
        text=text,
        key=key,
        bus=bus,
        branch=branch,
        active=bool(key),
        acknowledged=False,
    )
    state.alarms = [*state.alarms[-_MOST_ALARMS:], alarm]


def frequency_hz(system: System, state: State) -> float:
    """Of the island that holds most of the area."""
    live = system.own & (state.true_vm_pu[1] > 0)
    return system.scenario.nominal_hz * (1 - float(np.median(state.sag[live]) if live.any() else 1))


def scan(system: System, state: State, seed: int) -> None:
    """Read the area's meters, and raise and clear the alarms."""
    grid, random = system.grid, np.random.default_rng([seed, 1, state.time_s])
    gain = 1 + _NOISE_LOADING * random.standard_normal(len(grid.branches))
    frozen = np.zeros(len(grid.buses), bool)
    for key, size in state.faults.items():
        kind, _, at = key.partition(":")
        if kind == "meter":
            gain[int(at)] *= size
        frozen[int(at) if kind == "rtu" else slice(0)] = True
    metered = (system.own & ~frozen)[grid.branches.bus].any(axis=1)
    state.scada_mw = np.where(metered, gain * state.true_mw, state.scada_mw)
    state.scada_loading = np.where(metered, np.abs(gain) * state.true_loading, state.scada_loading)
    low, high = state.true_vm_pu
    vm_pu = np.where(high > grid.buses.vm_max_pu, high, low)
    vm_pu = vm_pu * (1 + _NOISE_PU * random.standard_normal(len(vm_pu)))
    state.scada_vm_pu = np.where(system.own & ~frozen, vm_pu, state.scada_vm_pu)
    _watch_limits(system, state)


def _watch_limits(system: System, state: State) -> None:
    grid, buses = system.grid, system.grid.buses
    standing, still = {alarm["key"] for alarm in state.alarms if alarm["active"]}, set()

    def watch(key: str, beyond: float, band: float, priority: int, text: str, **place: int) -> None:
        if beyond > (-band if key in standing else 0):
            still.add(key)
            if key not in standing:
                report(state, priority, text, key, place.get("bus"), place.get("branch"))

    for branch in np.flatnonzero(state.scada_loading > HEAVY - _DEADBAND_LOADING).tolist():
        name, loading = branch_name(grid, branch), float(state.scada_loading[branch])
        text = f"{name} is overloaded, at {loading:.0%}"
        watch(f"over:{branch}", loading - 1, _DEADBAND_LOADING, 1, text, branch=branch)
        if f"over:{branch}" not in still:
            text = f"{name} is near its rating, at {loading:.0%}"
            watch(f"heavy:{branch}", loading - HEAVY, _DEADBAND_LOADING, 3, text, branch=branch)
            if f"over:{branch}" in standing and f"heavy:{branch}" in still:  # falling is no news
                state.alarms[-1]["acknowledged"] = True
    vm_pu = np.where(buses.internal | (state.scada_vm_pu == 0), np.nan, state.scada_vm_pu)
    beyond = np.maximum(buses.vm_min_pu - vm_pu, vm_pu - buses.vm_max_pu)
    for at in np.flatnonzero(beyond > -_DEADBAND_PU).tolist():
        word, bus = (
            "high" if vm_pu[at] > buses.vm_min_pu[at] + _DEADBAND_PU else "low",
            grid.number(at),
        )
        text = f"Voltage at bus {bus} is {word}, at {vm_pu[at]:.1%}"
        priority = 1 if beyond[at] > _FAR_BEYOND_PU else 2
        watch(f"{word}:{bus}", beyond[at], _DEADBAND_PU, priority, text, bus=bus)
    hz, nominal = frequency_hz(system, state), system.scenario.nominal_hz
    text = f"Frequency is {'low' if hz < nominal else 'high'}, at {hz:.2f} Hz"
    watch("frequency", abs(hz / nominal - 1) - _OFF_FREQUENCY, _OFF_FREQUENCY / 2, 2, text)
    if standing - still:
        state.alarms = [
            alarm | {"active": False} if alarm["key"] not in still else alarm
            for alarm in state.alarms
        ]


def beyond_limits(system: System, state: State) -> bool:
    """In truth, and within the area."""
    buses, (low, high) = system.grid.buses, state.true_vm_pu
    voltage = ((low > 0) & (low < buses.vm_min_pu) | (high > buses.vm_max_pu)) & ~buses.internal
    return bool((state.true_loading[system.own_branches] > 1).any() or voltage[system.own].any())
