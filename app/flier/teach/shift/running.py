"""A shift is a function of its scenario, its seed and the actions taken."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from flier.errors import OptionError
from flier.grid.loading import load
from flier.grid.network import Grid
from flier.sensing.simulator import check_seed
from flier.teach.shift.actions import injected, take
from flier.teach.shift.happenings import bring_about, read_happening
from flier.teach.shift.scada import beyond_limits, scan
from flier.teach.shift.scenario import STEP_S, Action, ShiftScenario
from flier.teach.shift.state import State
from flier.teach.shift.system import System, system_of
from flier.teach.shift.truth import Truth
from flier.teach.shift.watching import add_to_trend, next_advice, phasors_shown, watch, with_advice


class Shift:
    """Each method returns a new `State`, and leaves the one that it was given as it was."""

    def __init__(
        self,
        scenario: ShiftScenario | System,
        seed: int = 0,
        networks: Callable[[str], Grid] = load,
    ) -> None:
        self.system = scenario if isinstance(scenario, System) else prepare(scenario, networks)
        self.scenario, self.seed = self.system.scenario, check_seed(seed)
        with self.scenario.blaming("mismatch"):
            self.truth = Truth(self.system, self.seed)
            self._first = self.truth.first_state()
        scan(self.system, self._first, self.seed)
        add_to_trend(self.system, self._first)
        self._follow_guide(self._first)

    def start(self, advised: bool = True) -> State:
        state = self._first.copy()
        state.advised = advised
        return state

    def act(self, state: State, text: str) -> State:
        """The state just after an action. One that cannot be done raises a `FlierError`."""
        if state.ended:
            raise OptionError("This shift is over.")
        new, text = state.copy(), " ".join(text.split())
        if take(self.truth, new, text):
            self.truth.solve(new)
            scan(self.system, new, self.seed)
        guide = self.scenario.guide[new.guide_step :]
        if guide and guide[0].time_s <= new.time_s:
            new.guide_step += text.split()[0].lower() in (guide[0].until, "next")
        self._follow_guide(new)
        new.actions += 1
        return new

    def diagnose(self, state: State) -> State:
        """With FLiER's advice on every disturbance so far. The grid never depends on it."""
        while state.undiagnosed:
            state = with_advice(state, next_advice(self.system, state))
        return state

    def step(self, before: State) -> State:
        """It notes a disturbance, and leaves that to `diagnose`, which costs far more."""
        system, state = self.system, before.copy()
        if state.ended:
            return state
        self._count(state)
        state.time_s += STEP_S
        self.truth.run_controls(state)
        self.truth.solve(state)
        drifted, unchanged = phasors_shown(system, state), state.truth
        if not state.ended:
            self.truth.run_relays(state)
            for happening in *self.scenario.happenings, *injected(state):
                if happening.time_s == state.time_s:
                    with self.scenario.blaming(happening.line):
                        bring_about(system, state, happening)
        if state.truth != unchanged:
            self.truth.solve(state)
        scan(system, state, self.seed)
        add_to_trend(system, state)
        self._follow_guide(state)
        if state.advised and not state.ended:
            watch(system, before, drifted, state, self.seed)
        if state.time_s >= self.scenario.duration_s and not state.ended:
            state.ended = "The shift is over."
        return state

    def run(
        self, actions: Sequence[Action] = (), until_s: float = np.inf, start: State | None = None
    ) -> Iterator[State]:
        """The state at each step up to a time, with that step's actions taken.

        `start` may be any earlier state of the same run, such as a checkpoint.
        """
        state = start or self.start()
        while True:
            for action in actions[state.actions :]:
                if action.time_s > state.time_s or state.ended:
                    break
                with self.scenario.blaming(action.line):
                    state = self.act(state, action.text)
            yield state
            if state.ended or state.time_s + STEP_S > until_s:
                return
            state = self.step(state)

    def play(
        self, actions: Sequence[Action] = (), until_s: float = np.inf, start: State | None = None
    ) -> State:
        """The last state of `run`, diagnosed."""
        for state in self.run(actions, until_s, start):  # noqa: B007
            pass
        return self.diagnose(state)

    def waits_at_s(self, state: State) -> int:
        """The time past which the clock may not run: the guide's next step, or the end."""
        waits = [step.time_s for step in self.scenario.guide[state.guide_step :] if step.until]
        return max(waits[0], state.time_s) if waits else self.scenario.duration_s

    def _follow_guide(self, state: State) -> None:
        """A step that waits for nothing gives way to the next."""
        for step, later in pairwise(self.scenario.guide[state.guide_step :]):
            if step.until or later.time_s > state.time_s:
                return
            state.guide_step += 1

    def _count(self, state: State) -> None:
        system, hours = self.system, STEP_S / 3600
        state.over_limits_s += STEP_S * beyond_limits(system, state)
        state.unserved_mwh += state.unserved_mw * hours
        moved = np.abs(state.schedule_pu - self._first.schedule_pu) * system.grid.base_mva
        state.cost += float((moved * system.price)[~np.isnan(state.target_pu)].sum()) * hours
        worst = round(float(state.true_loading[system.own_branches].max(initial=0)), 3)
        state.worst_loading = [*state.worst_loading, worst]
        vm_pu = state.true_vm_pu[0][system.own & ~system.grid.buses.internal]
        lowest = round(float(vm_pu[vm_pu > 0].min(initial=vm_pu.max())), 3)
        state.lowest_vm_pu = [*state.lowest_vm_pu, lowest]


def prepare(scenario: ShiftScenario, networks: Callable[[str], Grid] = load) -> System:
    """The scenario on its network, with every event's id checked. Shifts may share it."""
    with scenario.blaming("case"):
        network = networks(scenario.case)
    system = system_of(scenario, network)
    for happening in scenario.happenings:
        with scenario.blaming(happening.line):
            if happening.event:
                read_happening(system, happening.event)
    return system
