"""Exact AC solutions for many events at once, on the factors of the unedited grid.

A chord step is a Newton step with the Jacobian of the edited network held at the old state, which
the events' borders already solve. Anderson's mixing of the last few steps makes up for the stale
Jacobian. Each row is one event, or several that touch nothing in common: Woodbury's identity then
takes 3 columns for each.
"""

import numpy as np

from flier.arrays import Flags, Floats, Ints
from flier.detect.forms import Columns, Forms
from flier.events.base import Trial
from flier.events.lowrank import RANK
from flier.grid import equations

MEMORY = 6
_TOLERANCE = 1e-10
_MAX_STEPS = 30
_SINGULAR = 1e10
_RUNAWAY = 10.0  # rad or p.u. in one step


class Chord:
    def __init__(self, forms: Forms) -> None:
        self._forms, self._equations = forms, forms.linear.equations
        start = self._equations.start
        self._rounding = self._equations.mismatch(start, self._equations.drawn(start))

    def solve(self, events: Ints, sizes: Floats) -> Floats:
        """(k, 2n + 3p) the shift and γ for each row of p candidates, or NaN where it stalls."""
        forms, slots = self._forms, self._forms.slots
        response = forms.responses(events.ravel()).reshape(len(events), -1, slots)
        inverse, gamma = self._borders(events, response)
        gamma = gamma * sizes[:, None]
        guess: Floats = np.hstack([(gamma[:, None] @ response)[:, 0], gamma])
        solutions, rows = np.full_like(guess, np.nan), np.arange(len(events))
        mixer = _Anderson(guess.shape)
        u, v = (Columns.of(matrix, events) for matrix in (forms.u, forms.v))
        for _ in range(_MAX_STEPS):
            imbalance, border = self._residuals(events[rows], u, guess)
            step = forms.linear.solve(imbalance)
            gamma = (inverse @ (v.dot(step) - border)[:, :, None])[:, :, 0]
            step = np.hstack([step + (gamma[:, None] @ response)[:, 0], gamma])
            size = np.abs(step[:, :slots]).max(axis=1)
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
                u, v = (Columns.of(matrix, events[rows]) for matrix in (forms.u, forms.v))
            guess = mixer.next_guess(guess, step)
        return solutions

    def _borders(self, events: Ints, response: Floats) -> tuple[Floats, Floats]:
        """(D − VᵀA⁻¹U)⁻¹ and γ for each row, in which each event also feels the others."""
        own, gamma = self._forms.inverse_schur[events], self._forms.gamma[events]
        count, parts = events.shape
        if parts == 1:
            return own[:, 0], gamma[:, 0]
        v, rank = Columns.of(self._forms.v, events), RANK * parts
        felt = np.stack([v.dot(response[:, column]) for column in range(rank)], axis=2)
        blocks = np.einsum("kpij,pq->kpiqj", own, np.eye(parts)).reshape(count, rank, rank)
        others = np.kron(1 - np.eye(parts), np.ones((RANK, RANK)))
        coupled = np.eye(rank) - blocks @ (felt * others)
        coupling = np.linalg.pinv(coupled)
        # Together they may cut buses off, which leaves no Newton step.
        coupling[np.linalg.cond(coupled) > _SINGULAR] = np.nan
        return coupling @ blocks, (coupling @ gamma.reshape(count, rank, 1))[:, :, 0]

    def _residuals(self, events: Ints, u: Columns, guess: Floats) -> tuple[Floats, Floats]:
        """What is left of F(x) = Uγ and of the border, with each kind's exact terms."""
        forms, catalogue, n = self._forms, self._forms.catalogue, self._forms.slots // 2
        state, held = forms.linear.state + guess[:, : 2 * n], forms.linear.held
        voltage = equations.phasors_of(state)
        drawn = equations.power_drawn(self._equations.admittance, voltage)
        flat, gamma = events.ravel(), guess[:, 2 * n :].reshape(-1, RANK)
        linear, border, exact = gamma.copy(), np.zeros_like(gamma), []
        family_of = np.searchsorted(catalogue.starts, flat, "right") - 1
        for place in np.unique(family_of).tolist():
            parts = np.flatnonzero(family_of == place)
            rows = parts // events.shape[1]
            members = flat[parts] - catalogue.starts[place]
            terms = catalogue.families[place].exact_terms(
                Trial(members, gamma[parts], rows, state, voltage, drawn, forms.linear.injections)
            )
            if terms.border is not None:
                border[parts] = terms.border
            if terms.power is not None:
                linear[parts] = 0
                exact.append(terms.power)
        injected = u.times(linear.reshape(len(events), -1))
        for row, bus, power in exact:
            slot = np.concatenate([bus, n + bus])
            np.add.at(injected, (np.tile(row, 2), slot), equations.stacked(power) * ~held[slot])
        injected += self._rounding - self._equations.mismatch(state, drawn)
        return injected, border.reshape(len(events), -1)


class _Anderson:
    """Mixes the last few iterates of each row so as to make its next step smallest."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._step_changes = np.empty((shape[0], MEMORY, shape[1]))
        self._result_changes = np.empty_like(self._step_changes)
        self._last: Floats = np.empty((2, *shape))
        self._calls = 0

    def keep(self, rows: Flags) -> None:
        self._step_changes, self._result_changes = (
            changes[rows] for changes in (self._step_changes, self._result_changes)
        )
        self._last = self._last[:, rows]

    def next_guess(self, guess: Floats, step: Floats) -> Floats:
        result, depth = guess + step, min(self._calls, MEMORY)
        if depth:
            newest = (self._calls - 1) % MEMORY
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
