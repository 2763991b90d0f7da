"""A branch opens and cuts buses off from every slack. They are de-energised."""

from collections.abc import Collection

import numpy as np

from flier.arrays import Ints
from flier.events.base import ExactTerms, Trial
from flier.events.lowrank import LowRank, as_border
from flier.events.outage import Outages
from flier.grid.equations import end_flow
from flier.grid.topology import meshes


class Radials(Outages):
    kind = "radial"
    title = "Outage that cuts buses off"

    def enumerate(self, kinds: Collection[str]) -> None:
        mesh, branches = meshes(self.grid), self.grid.branches
        self.branch = np.flatnonzero(mesh.bridge)
        self._live_end = 2 * self.branch + mesh.order[branches.bus[self.branch]].argmin(axis=1)
        self.site = branches.end_bus[self._live_end]
        self._first_cut_off = branches.far_bus[self._live_end]

    def cuts_off(self) -> Ints:
        mesh = meshes(self.grid)
        return np.column_stack([mesh.order[self._first_cut_off], mesh.reach[self._first_cut_off]])

    def describe(self, form: LowRank) -> None:
        """Feed the branch at its live end with all that it takes: γ = S + δS.

        The rest of the grid then no longer feels it. What lies behind stays in the equations,
        so the factors still serve, and its voltages are never read.
        """
        form.interrupt(form.members, 0, self._live_end, 1)
        form.interrupt(form.members, 1, self._live_end, 1j)
        form.follow_flow(form.members, self._live_end, 1)
        form.target = as_border(form.linear.slopes.flow[self._live_end])

    def exact_terms(self, trial: Trial) -> ExactTerms:
        own = trial.voltage[trial.rows, self.site[trial.members]]
        far = trial.voltage[trial.rows, self._first_cut_off[trial.members]]
        flow = end_flow(self.grid, self._live_end[trial.members], own, far)
        return ExactTerms(border=trial.gamma - as_border(flow))
