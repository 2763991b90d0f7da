"""Exact AC solutions for many events at once, on the factors of the unedited grid.

A chord step is a Newton step with the Jacobian of the edited network held at the old state, which
the events' borders already solve. Anderson's mixing of the last few steps makes up for the stale
Jacobian. Each row is one event, or several that touch nothing in common: Woodbury's identity then
takes 3 columns for each. Only the residuals and the sum of the steps need double precision.
"""

from typing import Any

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.forms import Columns, Forms, blocks
from flier.events.base import Trial
from flier.events.lowrank import RANK
from flier.grid import equations
from flier.grid.anderson import Anderson

MEMORY = 6
_TOLERANCE = 1e-10
_MAX_STEPS = 30
_SINGULAR = 1e10
_RUNAWAY = 10.0  # rad or p.u. in one step
_TEMPORARIES = 10  # arrays that working out the power takes, which should all stay in the cache


class Chord:
    def __init__(self, forms: Forms) -> None:
        self._forms, self._equations = forms, forms.linear.equations
        start = self._equations.start
        self._rounding = self._equations.mismatch(start, self._equations.drawn(start))
        self._unit = np.exp(1j * forms.grid.buses.va_rad)

    def solve(self, events: Ints, sizes: Floats) -> Floats:
        """(k, 2n + 3p) the shift and γ for each row of p candidates, or NaN where it stalls."""
        forms, slots = self._forms, self._forms.slots
        rough = forms.linear.rough_type(len(events))
        response = forms.responses(events.ravel(), rough).reshape(len(events), -1, slots)
        inverse, gamma = self._borders(events, response)
        gamma = gamma * sizes[:, None]
        guess: Floats = np.hstack([(gamma[:, None].astype(rough) @ response)[:, 0], gamma])
        solutions, rows = np.full_like(guess, np.nan), np.arange(len(events))
        mixer, last = Anderson(MEMORY), np.full(len(events), 1e-300)
        u, v = (Columns.of(matrix, events) for matrix in (forms.u, forms.v))
        room = np.empty((4, len(events), slots))  # for `_residuals`
        for _ in range(_MAX_STEPS):
            excess, border = self._residuals(events[rows], u, guess, room)
            plain = forms.linear.solve(np.negative(excess, dtype=rough))
            gamma = (inverse @ (v.dot(plain) - border)[:, :, None]).mT.astype(rough)
            step: Floats = np.empty(guess.shape, rough)
            np.add(plain, (gamma @ response)[:, 0], out=step[:, :slots])
            step[:, slots:] = gamma[:, 0]
            size = np.abs(step[:, :slots]).max(axis=1).astype(float)
            size = np.maximum(size, np.abs(gamma[:, 0]).max(axis=1) / 10)
            # What is left after this step is less again, by about the last ratio of sizes.
            done, last = size * (10 * size / last).clip(max=1) < _TOLERANCE, size
            solutions[rows[done]] = guess[done] + step[done]
            going = ~done & (size < _RUNAWAY)
            if not (count := int(going.sum())):
                break
            if count < len(rows):  # the last rows fill the gaps, so that few are copied
                source, target = (
                    count + np.flatnonzero(going[count:]),
                    np.flatnonzero(~going[:count]),
                )
                by_row: tuple[Any, ...] = rows, guess, step, response, inverse, last
                for each in by_row:
                    each[target] = each[source]
                rows, guess, step, response, inverse, last = (each[:count] for each in by_row)
                mixer.move_rows(source, target, count)
                u, v = (Columns.of(matrix, events[rows]) for matrix in (forms.u, forms.v))
            guess += mixer.mixed(step)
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

    def _residuals(
        self, events: Ints, u: Columns, guess: Floats, room: Floats
    ) -> tuple[Floats, Floats]:
        """F(x) − Uγ, and what is left of the border, with each kind's exact terms."""
        forms, catalogue, n = self._forms, self._forms.catalogue, self._forms.slots // 2
        state, excess, voltage, drawn = room[:, : len(guess)]
        voltage, drawn, held = voltage.view(complex), drawn.view(complex), forms.linear.held
        for few in blocks(len(guess), n * _TEMPORARIES):
            np.add(forms.linear.state, guess[few, : 2 * n], out=state[few])
            voltage[few] = equations.phasors_turned(self._unit, guess[few, :n], state[few, n:])
            drawn[few] = equations.power_drawn(self._equations.admittance, voltage[few])
            mismatch = self._equations.mismatch(state[few], drawn[few])
            np.subtract(mismatch, self._rounding, out=excess[few])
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
        weights = linear.reshape(len(events), -1)[u.owner, u.column]
        np.subtract.at(excess, (u.owner, u.slot), u.value * weights)
        for row, bus, power in exact:
            slot = np.concatenate([bus, n + bus])
            np.subtract.at(excess, (np.tile(row, 2), slot), equations.stacked(power) * ~held[slot])
        return excess, border.reshape(len(events), -1)
