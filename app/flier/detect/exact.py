"""Exact AC outcomes of candidates: by chord steps, or by Newton's method where those fail."""

from collections.abc import Iterator
from functools import cached_property, reduce

import numpy as np

from flier.arrays import Floats, Ints
from flier.cache import Cache
from flier.detect.chord import MEMORY, Chord
from flier.detect.forms import Columns, Forms, blocks
from flier.detect.sensitivities import Sensitivities
from flier.errors import EventError, NoSolutionError
from flier.events import pair_of
from flier.events.lowrank import RANK
from flier.grid.network import Grid
from flier.grid.terminals import place_bus
from flier.sensing.outcome import Outcome, outcome_of

_LOWEST_VM_PU = 0.3  # below this, the chord may have found the unstable solution
_BATCH = 48
_MOST_KEPT_ENTRIES = 4_000_000


class ExactSolver:
    """Reactive limits stay as they are before the event: see `field.limits` for what they add."""

    def __init__(self, forms: Forms) -> None:
        self.forms, self._chord = forms, Chord(forms)
        self._outcomes: Cache[int, Outcome] = Cache(_MOST_KEPT_ENTRIES // forms.slots)
        self._collapses: set[int] = set()

    def outcomes(self, candidates: Ints) -> Iterator[tuple[int, Outcome]]:
        """Those of the candidates that have a power flow solution, in any order."""
        unsolved = []
        for candidate in np.unique(candidates).tolist():
            if (outcome := self._outcomes.get(candidate)) is not None:
                yield candidate, outcome
            elif candidate not in self._collapses:
                unsolved.append(candidate)
        # Events of like size take as many steps, so few rows of a batch finish alone.
        unsolved.sort(key=lambda c: (self.forms.gamma[c, :2] ** 2).sum())
        solved = self.sized_outcomes(np.array(unsolved, int), np.ones(len(unsolved)))
        for candidate, outcome in zip(unsolved, solved, strict=True):
            if outcome is None:
                self._collapses.add(candidate)
            else:
                self._outcomes.put(candidate, outcome)
                yield candidate, outcome

    def sized_outcomes(self, candidates: Ints, sizes_pu: Floats) -> Iterator[Outcome | None]:
        """At these sizes where they are fitted, and None where the grid collapses. None is kept."""
        return self._solve(candidates[:, None], sizes_pu)

    def pair_outcomes(self, pairs: Ints) -> Iterator[Outcome | None]:
        """Likewise for (k, 2) candidates that happen together."""
        return self._solve(pairs, np.ones(len(pairs)))

    def fingerprints(self, sensitivities: Sensitivities, candidates: Ints) -> Floats:
        """(k, width), with NaN for a candidate that has no power flow solution."""
        kept, nothing = sensitivities.exact_shifts, np.full(sensitivities.width, np.nan)
        shifts = {candidate: kept.get(candidate) for candidate in candidates.tolist()}
        missing = np.array([candidate for candidate, shift in shifts.items() if shift is None], int)
        for candidate, outcome in self.outcomes(missing):
            shifts[candidate] = shift = outcome.read(sensitivities.channels)
            kept.put(candidate, shift)
        rows = [nothing if (each := shifts[c]) is None else each for c in candidates.tolist()]
        return np.array(rows).reshape(len(rows), sensitivities.width)

    def first_steps(self, candidates: Ints, sizes_pu: Floats) -> list[Outcome]:
        """The outcomes that the linear fingerprints stand for."""
        gamma = self.forms.gamma[candidates] * sizes_pu[:, None]
        shifts = self.forms.linear.solve(Columns.of(self.forms.u, candidates).times(gamma))
        return self._as_outcomes(candidates[:, None], np.hstack([shifts, gamma]))

    def _solve(self, events: Ints, sizes: Floats) -> Iterator[Outcome | None]:
        buses, end_bus = self.forms.grid.buses, place_bus(self.forms.grid)
        for block in blocks(len(events), 2 * MEMORY * self.forms.slots, least=_BATCH):
            with np.errstate(all="ignore"):
                solved = self._as_outcomes(
                    events[block], self._chord.solve(events[block], sizes[block])
                )
            for row, size, outcome in zip(events[block], sizes[block], solved, strict=True):
                vm = buses.vm_pu + outcome.shift[len(buses) :]
                parted_vm = vm[end_bus[outcome.carried]] + outcome.offset[:, 1]
                sound = vm.min() > _LOWEST_VM_PU and parted_vm.min(initial=1) > _LOWEST_VM_PU
                yield outcome if sound and self._apart(row) else self._by_newton(row, float(size))

    def _apart(self, row: Ints) -> bool:
        """Whether the exact terms of these candidates can simply be added up."""
        if len(row) == 1:
            return True
        catalogue, u = self.forms.catalogue, Columns.of(self.forms.u, row)
        buses = u.slot % len(self.forms.grid.buses)
        meet = np.intersect1d(buses[u.owner == 0], buses[u.owner == 1]).size > 0
        only_lines = all(catalogue.kind_of(candidate) == "line" for candidate in row)
        cuts_off = np.diff(catalogue.cuts_off[row]).any() or catalogue.stranded.keys() & set(row)
        return only_lines or not (meet or cuts_off)

    def _as_outcomes(self, events: Ints, solutions: Floats) -> list[Outcome]:
        forms, injections, units = (
            self.forms,
            self.forms.linear.injections,
            self.forms.grid.generators,
        )
        shifts, n, outputs = solutions[:, : forms.slots], injections.n, None
        if not injections.fixed:
            state = forms.linear.state + shifts
            turn = injections.turn(state)
            shifts[:, :n] -= turn
            outputs = (
                injections.output(turn[:, units.bus], state[:, n + units.bus]) - units.power_pu
            )
        part, ends = forms.carried(events.ravel())
        offsets, owner = (
            solutions[:, forms.slots :].reshape(-1, RANK)[part, :2],
            part // events.shape[1],
        )
        outcomes = []
        for row, parts in enumerate(events.tolist()):
            lost = [forms.catalogue.losses(candidate) for candidate in parts]
            dark, opened, tripped, cut = (
                lost[0] if len(lost) == 1 else map(np.concatenate, zip(*lost, strict=True))
            )
            own, output = owner == row, None if outputs is None else outputs[row].copy()
            outcomes.append(
                Outcome(
                    shifts[row].copy(),
                    ends[own],
                    offsets[own],
                    dark,
                    opened,
                    tripped,
                    output,
                    cut=cut,
                )
            )
        return outcomes

    @cached_property
    def _unlimited(self) -> Grid:
        return self.forms.grid.with_generators(slice(None), limited=False)

    def _by_newton(self, row: Ints, size_pu: float) -> Outcome | None:
        try:
            events = [self.forms.catalogue.sized(candidate, size_pu) for candidate in row.tolist()]
            return outcome_of(self._unlimited, reduce(pair_of, events))
        except (NoSolutionError, EventError):
            return None
