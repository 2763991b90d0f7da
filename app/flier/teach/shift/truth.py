"""The true grid: its loads and controls in time, and what its protection does."""

import numpy as np

from flier.arrays import Floats
from flier.errors import NoSolutionError
from flier.grid.terminals import terminal_currents
from flier.sensing.mismatch import true_grid
from flier.study.consequences import flows
from flier.teach.shift.condition import arranged, branch_id, change_of
from flier.teach.shift.happenings import happen
from flier.teach.shift.physics import DROOP, Flow, Operation, Start, flow_of
from flier.teach.shift.scada import report
from flier.teach.shift.scenario import STEP_S
from flier.teach.shift.state import State
from flier.teach.shift.system import RESTORED, System
from flier.wording import counted, listed

OVERLOAD_S = 90.0  # a branch trips after this, over (loading² − 1)
_RESTORING_S = 25.0  # the time constant of automatic generation control
_DRIFT_PERIODS_S = np.array([[170.0], [430.0], [1100.0]])
_SHEDS_AT, _SHED_BLOCK = 0.7 / 60, 0.1  # under-frequency relays: a sag, and a share of the load
_UNITS_TRIP_AT = 2.5 / 60  # either side of the nominal frequency
_STALLS_AT_PU, _STALLS_AFTER_S = 0.8, 15
_BLACKOUT = 0.5  # of the area's load
_MOST_ROUNDS = 12


def time_to_trip_s(heat: float, loading: float) -> float:
    return max(1 - heat, 0) * OVERLOAD_S / (loading**2 - 1) if loading > 1 else np.inf


class Truth:
    """The seed draws how this grid differs from the model, and how its loads drift."""

    def __init__(self, system: System, seed: int) -> None:
        self.system, random = system, np.random.default_rng([seed, 0])
        self.grid = true_grid(system.grid, system.scenario.mismatch, random)
        self._phases = random.uniform(0, 2 * np.pi, (len(_DRIFT_PERIODS_S), len(self.grid.buses)))
        self._gain_pu = self.grid.generators.pickup_pu / DROOP

    def load_factor(self, time_s: int) -> Floats:
        waves = np.sin(2 * np.pi * time_s / _DRIFT_PERIODS_S + self._phases)
        drift = self.system.scenario.drift * waves.sum(axis=0) * np.sqrt(2 / len(waves))
        return np.asarray(self.system.load_level(time_s) * (1 + drift))

    def first_state(self) -> State:
        system, n, k = self.system, len(self.grid.buses), len(self.grid.branches)
        operation = Operation(
            self.load_factor(0), np.zeros(n), system.schedule_pu, RESTORED * self._gain_pu
        )
        flow = flow_of(self.grid, system.condition, operation, system.first.start)
        output, unset = flow.grid.generators.power_pu.real, np.empty(0)
        state = State(
            system.condition,
            system.condition,
            schedule_pu=output,
            target_pu=np.full(len(output), np.nan),
            output_pu=output,
            raised_pu=np.zeros(n),
            va_rad=unset,
            vm_pu=unset,
            readings=unset,
            true_vm_pu=unset,
            true_mw=unset,
            true_loading=unset,
            sag=unset,
            heat=np.zeros(k),
            low_for_s=np.zeros(n),
            scada_vm_pu=np.full(n, np.nan),
            scada_mw=np.full(k, np.nan),
            scada_loading=np.full(k, np.nan),
        )
        self._keep(state, flow)
        return state

    def run_controls(self, state: State) -> None:
        """Units ramp to their targets. The others take over what governors gave, and free them."""
        units, manual = self.grid.generators, ~np.isnan(state.target_pu)
        lacking = self._gain_pu * state.sag[units.bus] * STEP_S / _RESTORING_S
        wanted = np.where(manual, state.target_pu - state.schedule_pu, lacking)
        most = self.system.ramp_pu_s * STEP_S
        moved = (state.schedule_pu + wanted.clip(-most, most)).clip(units.p_min_pu, units.p_max_pu)
        moved[list(state.truth.stopped)] = state.schedule_pu[list(state.truth.stopped)]
        state.schedule_pu = moved

    def run_relays(self, state: State) -> None:
        """One step's heating. Only the hottest branch trips, since that may relieve the rest."""
        state.heat = (state.heat + STEP_S * (state.true_loading**2 - 1) / OVERLOAD_S).clip(0)
        lowest = state.true_vm_pu[0]
        state.low_for_s = (state.low_for_s + STEP_S) * ((lowest > 0) & (lowest < _STALLS_AT_PU))
        due = np.where(state.true_loading > 1, state.heat, 0)
        if due.max() >= 1:
            branch = int(due.argmax())
            change = change_of(self.system.grid, f"line:{branch_id(self.grid, branch)}")
            happen(self.system, state, change, cause=f"overload, {state.true_loading[branch]:.0%}")
            state.trips += 1
        low = (state.low_for_s >= _STALLS_AFTER_S) & (self.grid.buses.load_pu.real > 0)
        stalled = [at for at in np.flatnonzero(low).tolist() if state.truth.shed_at(at) < 1]
        self._drop_load(state, dict.fromkeys(stalled, 1.0), "Low voltage dropped the load at")

    def flow(self, state: State) -> Flow:
        factor, start = (
            self.load_factor(state.time_s),
            Start(state.va_rad, state.vm_pu, state.loss_share),
        )
        operation = Operation(factor, state.raised_pu, state.schedule_pu, self._gain_pu)
        return flow_of(self.grid, state.truth, operation, start)

    def solve(self, state: State) -> None:
        """The power flow, and all that follows at once from it. A collapse ends the shift."""
        try:
            for _ in range(_MOST_ROUNDS):
                before, flow = state.truth, self.flow(state)
                self._keep(state, flow)
                self._protect(state, flow)
                if state.truth == before:
                    break
        except NoSolutionError:
            self._collapse(state, "The lines that are left cannot carry the load at any voltage")
            return
        if state.unserved_mw > _BLACKOUT * self.area_load_mw(state.time_s) > 0:
            self._collapse(state, "More than half of your area's load is without supply")

    def area_load_mw(self, time_s: int) -> float:
        return float(self._loads_mw(time_s)[self.system.own].sum())

    def _loads_mw(self, time_s: int) -> Floats:
        level = self.system.load_level(time_s) * self.grid.base_mva
        return np.asarray(self.system.grid.buses.load_pu.real.clip(0) * level)

    def _keep(self, state: State, flow: Flow) -> None:
        grid, found, sensors = flow.grid, flows(flow.grid), self.system.sensors
        state.va_rad, state.vm_pu = flow.start.va_rad, flow.start.vm_pu
        state.loss_share, state.sag = flow.start.loss_share, flow.sag[flow.place]
        state.output_pu = grid.generators.power_pu.real.copy()
        state.true_mw, state.true_loading = found.through_mw, np.nan_to_num(found.loading)
        vm_pu = grid.buses.vm_pu * grid.buses.live
        state.true_vm_pu = np.tile(vm_pu[flow.place], (2, 1))
        np.minimum.at(state.true_vm_pu[0], flow.home, vm_pu)
        np.maximum.at(state.true_vm_pu[1], flow.home, vm_pu)
        voltages = (grid.buses.voltage * grid.buses.live)[flow.place[sensors.bus]]
        phasors = np.append(voltages, terminal_currents(grid, sensors.terminal))
        state.readings = np.array([phasors.real, phasors.imag])
        loads = self._loads_mw(state.time_s) * self.system.own
        state.unserved_mw = float(sum(loads[at] * share for at, share in state.truth.shed))

    def _protect(self, state: State, flow: Flow) -> None:
        grid, units = flow.grid, flow.grid.generators
        has_load = self.grid.buses.load_pu.real > 0
        loaded = arranged(self.grid, state.truth.arranged)[0].buses.load_pu.real > 0
        cut = flow.home[~grid.buses.live & loaded & self.grid.buses.live[flow.home]]
        dead = [at for at in cut.tolist() if state.truth.shed_at(at) < 1]
        self._drop_load(state, dict.fromkeys(dead, 1.0), "Supply was lost at", trip=False)
        low = np.flatnonzero((state.sag > _SHEDS_AT) & has_load).tolist()
        shares = {at: share + _SHED_BLOCK for at in low if (share := state.truth.shed_at(at)) < 1}
        self._drop_load(state, shares, "Under-frequency relays shed load at")
        wild = units.in_service & (np.abs(flow.sag[units.bus]) > _UNITS_TRIP_AT) & (not shares)
        cut_off = self.grid.generators.in_service & ~grid.buses.live[units.bus]
        lost = np.setdiff1d(np.flatnonzero(wild | cut_off), state.truth.stopped)
        if len(lost):
            seen = lost[self.system.own_units[lost]]
            state.truth, state.belief = (
                state.truth.with_stopped(lost),
                state.belief.with_stopped(seen),
            )
            state.trips += int(wild.any())
            text = "Cut off from the grid, the units tripped at"
            self._tell(state, text, np.unique(self.grid.generators.bus[lost]).tolist())

    def _drop_load(
        self, state: State, shares: dict[int, float], text: str, trip: bool = True
    ) -> None:
        if shares:
            seen = {at: share for at, share in shares.items() if self.system.own[at]}
            state.truth, state.belief = state.truth.with_shed(shares), state.belief.with_shed(seen)
            state.trips += trip
            self._tell(state, text, list(shares))

    def _tell(self, state: State, text: str, positions: list[int]) -> None:
        def sentence(these: list[int]) -> str:
            numbers = listed(self.grid.number(at) for at in these)
            return f"{text} {'bus' if len(these) == 1 else 'buses'} {numbers}"

        seen = [at for at in positions if self.system.own[at]]
        if seen:
            state.note("reported", sentence(seen))
            report(state, 1, sentence(seen), bus=self.grid.number(seen[0]))
        if unseen := [at for at in positions if at not in seen]:
            state.note("hidden", sentence(unseen))

    def _collapse(self, state: State, why: str) -> None:
        opened = len(set(state.truth.opened) - set(self.system.condition.opened))
        state.ended = (
            f"The grid collapsed, with {counted(opened, 'branch', 'branches')} out. {why}."
        )
        state.collapsed, state.unserved_mw = True, self.area_load_mw(state.time_s)
        state.note("reported", state.ended)
        left_s = self.system.scenario.duration_s - state.time_s
        state.over_limits_s += left_s
        state.unserved_mwh += state.unserved_mw * left_s / 3600
