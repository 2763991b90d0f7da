"""Exact AC fingerprints that reuse the base factors.

A chord step is a Newton step with the Jacobian of the edited network held at the old state, which
the candidate's border already solves. Anderson's mixing of the last few steps makes up for the
stale Jacobian. Full Newton takes the few candidates that still stall.
"""

import numpy as np

from flier.arrays import Flags, Floats, Ints
from flier.cache import Cache
from flier.detect.model import Columns, Model, blocks
from flier.detect.view import View
from flier.errors import NoSolutionError
from flier.events.base import Trial
from flier.events.lowrank import RANK
from flier.grid import equations
from flier.sensing.outcome import Outcome, outcome_of

_TOLERANCE = 1e-10
_MAX_STEPS = 30
_MEMORY = 6
_RUNAWAY = 10.0  # rad or p.u. in one step
_LOWEST_VM_PU = 0.3  # below this, the chord may have found the unstable solution
_MOST_KEPT_ENTRIES = 4_000_000


class ExactSolver:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._admittance = equations.admittance_matrix(model.grid)
        self._drawn = equations.power_drawn(self._admittance, model.grid.buses.voltage)
        self._outcomes: Cache[int, Outcome] = Cache(_MOST_KEPT_ENTRIES // model.slots)
        self._collapses: set[int] = set()

    def fingerprints(self, view: View, candidates: Ints) -> Floats:
        """(k, width), with NaN for a candidate that has no power flow solution."""
        shifts, missing = np.full((len(candidates), view.width), np.nan), {}
        for row, candidate in enumerate(candidates.tolist()):
            if (shift := view.exact_shifts.get(candidate)) is not None:
                shifts[row] = shift
            elif (outcome := self._outcomes.get(candidate)) is not None:
                shifts[row] = outcome.read(view.sensors)
                view.exact_shifts.put(candidate, shifts[row].copy())
            elif candidate not in self._collapses:
                missing[candidate] = row
        unsolved = np.array(sorted(missing), int)
        for block in blocks(len(unsolved), 2 * _MEMORY * self._model.slots, least=8):
            batch = unsolved[block]
            solved = self._solve(batch, np.ones(len(batch)))
            for candidate, outcome in zip(batch.tolist(), solved, strict=True):
                if outcome is None:
                    self._collapses.add(candidate)
                else:
                    shifts[missing[candidate]] = shift = outcome.read(view.sensors)
                    self._outcomes.put(candidate, outcome)
                    view.exact_shifts.put(candidate, shift)
        return shifts

    def sized_fingerprints(self, view: View, candidates: Ints, sizes_pu: Floats) -> Floats:
        """The same for candidates of fitted size, in ascending order."""
        shifts = np.full((len(candidates), view.width), np.nan)
        for block in blocks(len(candidates), 2 * _MEMORY * self._model.slots, least=8):
            solved = self._solve(candidates[block], sizes_pu[block])
            for row, outcome in enumerate(solved, block.start):
                if outcome is not None:
                    shifts[row] = outcome.read(view.sensors)
        return shifts

    def _solve(self, candidates: Ints, sizes: Floats) -> list[Outcome | None]:
        model = self._model
        with np.errstate(all="ignore"):
            solutions = self._chord(candidates, sizes)
        carry, n = Columns.of(model.carry, candidates), model.slots // 2
        outcomes: list[Outcome | None] = []
        for row, candidate in enumerate(candidates.tolist()):
            shift, gamma = solutions[row, :-RANK].copy(), solutions[row, -RANK:].copy()
            carried, vm = carry.slot[carry.owner == row], model.linear.state[n:] + shift[n:]
            parted_vm = vm[model.catalogue.site[candidate]] + gamma[1] if len(carried) else 1.0
            if vm.min() > _LOWEST_VM_PU and parted_vm > _LOWEST_VM_PU:
                outcomes.append(Outcome(shift, carried, gamma[:2], dark=np.empty(0, int)))
                continue
            try:
                event = model.catalogue.sized(candidate, float(sizes[row]))
                outcomes.append(outcome_of(model.grid, event))
            except NoSolutionError:
                outcomes.append(None)
        return outcomes

    def _chord(self, candidates: Ints, sizes: Floats) -> Floats:
        """(k, 2n + 3) the shift and γ of each candidate, or NaN where it stalls."""
        model = self._model
        response, inverse = model.responses(candidates), model.inverse_schur[candidates]
        gamma = model.gamma[candidates] * sizes[:, None]
        guess: Floats = np.hstack([(gamma[:, None] @ response)[:, 0], gamma])
        solutions, rows = np.full_like(guess, np.nan), np.arange(len(candidates))
        mixer = _Anderson(guess.shape)
        push, probe = Columns.of(model.push, candidates), Columns.of(model.probe, candidates)
        for _ in range(_MAX_STEPS):
            imbalance, border = self._residuals(candidates[rows], push, guess)
            step = model.linear.solve(imbalance)
            gamma = (inverse @ (probe.dot(step) - border)[:, :, None])[:, :, 0]
            step = np.hstack([step + (gamma[:, None] @ response)[:, 0], gamma])
            size = np.abs(step[:, :-RANK]).max(axis=1)
            size = np.maximum(size, np.abs(gamma).max(axis=1) / 10)
            done = size < _TOLERANCE
            solutions[rows[done]] = guess[done] + step[done]
            going = ~done & (size < _RUNAWAY)
            if not going.any():
                break
            if not going.all():
                rows, guess, step = rows[going], guess[going], step[going]
                response, inverse = response[going], inverse[going]
                mixer.keep(going)
                push, probe = (Columns.of(m, candidates[rows]) for m in (model.push, model.probe))
            guess = mixer.next_guess(guess, step)
        return solutions

    def _residuals(self, candidates: Ints, push: Columns, guess: Floats) -> tuple[Floats, Floats]:
        """What is left of F(x) − F(x₀) = Uγ and of the border, with each kind's exact terms."""
        model, catalogue = self._model, self._model.catalogue
        shift, gamma, held = guess[:, :-RANK], guess[:, -RANK:], model.linear.held
        state = model.linear.state + shift
        voltage = equations.phasors_of(state)
        drawn = equations.power_drawn(self._admittance, voltage)
        pushed, border = push.times(gamma), np.zeros_like(gamma)
        edges = np.searchsorted(candidates, catalogue.starts).tolist()
        for place, family in enumerate(catalogue.families):
            rows = slice(edges[place], edges[place + 1])
            if rows.start == rows.stop:
                continue
            members = candidates[rows] - catalogue.starts[place]
            trial = Trial(members, gamma[rows], state[rows], voltage[rows], drawn[rows])
            terms = family.exact_terms(trial)
            if terms.border is not None:
                border[rows] = terms.border
            if terms.power is not None:
                row, bus, power = terms.power
                row, slot = np.tile(row, 2), np.concatenate([bus, bus + model.slots // 2])
                pushed[rows] = 0
                np.add.at(pushed[rows], (row, slot), equations.stacked(power) * ~held[slot])
        return pushed - np.where(held, shift, equations.stacked(drawn - self._drawn)), border


class _Anderson:
    """Mixes the last few iterates of each row so as to make its next step smallest."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._step_changes = np.empty((shape[0], _MEMORY, shape[1]))
        self._result_changes = np.empty_like(self._step_changes)
        self._last: Floats = np.empty((2, *shape))
        self._calls = 0

    def keep(self, rows: Flags) -> None:
        self._step_changes, self._result_changes = (
            changes[rows] for changes in (self._step_changes, self._result_changes)
        )
        self._last = self._last[:, rows]

    def next_guess(self, guess: Floats, step: Floats) -> Floats:
        result, depth = guess + step, min(self._calls, _MEMORY)
        if depth:
            newest = (self._calls - 1) % _MEMORY
            np.subtract(step, self._last[0], out=self._step_changes[:, newest])
            np.subtract(result, self._last[1], out=self._result_changes[:, newest])
        self._last[0], self._last[1], self._calls = step, result, self._calls + 1
        if not depth:
            return result
        changes = self._step_changes[:, :depth]
        gram = changes @ changes.transpose(0, 2, 1)
        gram += np.eye(depth) * (1e-10 * gram + 1e-300)
        mix = np.linalg.solve(gram, changes @ step[:, :, None]).transpose(0, 2, 1)
        return np.asarray(result - (mix @ self._result_changes[:, :depth])[:, 0])
