"""A branch opens, and every bus stays supplied."""

from collections.abc import Collection

import numpy as np

from flier.events.base import ExactTerms, Trial
from flier.events.lowrank import LowRank
from flier.events.outage import Outages
from flier.grid.equations import Slopes, end_flow
from flier.grid.topology import meshes


class Lines(Outages):
    kind = "line"
    title = "Line outage"

    def enumerate(self, kinds: Collection[str]) -> None:
        branches = self.grid.branches
        self.branch = np.flatnonzero(branches.in_service & ~meshes(self.grid).bridge)
        self.site = branches.bus[self.branch, 0]

    def slopes(self, form: LowRank) -> Slopes:
        return form.linear.slopes

    def describe(self, form: LowRank) -> None:
        """Opening a branch is the same as injecting its flows S at its two ends.

        δS = ∂S/∂θ δ(θ_f − θ_t) + ∂S/∂log|v_f| δlog(|v_f|/|v_t|) + 2S δlog|v_t|.

        This spans the paper's three columns. Its last column is the flow itself, so that a
        short line's fingerprint is not the difference of two huge terms.
        """
        slopes, member, n = self.slopes(form), form.members, form.n
        start, end = self.grid.branches.bus[self.branch].T
        at_start, at_end = 2 * self.branch, 2 * self.branch + 1
        vm = self.grid.buses.vm_pu
        form.interrupt(member, 0, at_start, slopes.by_angle[at_start])
        form.interrupt(member, 0, at_end, -slopes.by_angle[at_end])
        form.interrupt(member, 1, at_start, slopes.by_own_vm[at_start] * vm[start])
        form.interrupt(member, 1, at_end, slopes.by_far_vm[at_end] * vm[start])
        form.interrupt(member, 2, at_start, slopes.flow[at_start])
        form.interrupt(member, 2, at_end, slopes.flow[at_end])
        form.v.add(member, 0, start, 1.0)
        form.v.add(member, 0, end, -1.0)
        form.v.add(member, 1, n + start, 1 / vm[start])
        form.v.add(member, 1, n + end, -1 / vm[end])
        form.v.add(member, 2, n + end, slopes.degree / vm[end])
        form.target[:, 2] = 1

    def exact_terms(self, trial: Trial) -> ExactTerms:
        ends = np.add.outer(2 * self.branch[trial.members], [0, 1]).ravel()
        rows = np.repeat(trial.rows, 2)
        own, far = self.grid.branches.end_bus[ends], self.grid.branches.far_bus[ends]
        flow = end_flow(self.grid, ends, trial.voltage[rows, own], trial.voltage[rows, far])
        return ExactTerms(power=(rows, own, flow))
