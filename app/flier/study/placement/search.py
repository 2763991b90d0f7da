"""The best N PMUs: add the most useful one at a time, then move them while that helps.

Effort is counted in pairs looked at, never in seconds, so a seed gives one result on any machine.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from flier.arrays import Flags, Ints
from flier.sensing.noise import NoiseSpec
from flier.sensing.sensors import Buses
from flier.sensing.simulator import check_seed
from flier.study.placement.chances import Estimate, estimate
from flier.study.placement.sites import Sites
from flier.study.placement.table import FingerprintTable, unwatched
from flier.study.placement.worth import gains, losses
from flier.study.progress import Progress

_SMALL_ROWS = 1500  # up to here, every step looks at every pair and every site afresh
_GROWTH = 0.15  # otherwise, only once the placement has grown by this share
_LARGE_ROWS = 3000  # past this, that share grows with the rows
_SHORTLIST = 40
_SHORTLIST_A_PMU = 10
_TRIED = 3
_EFFORT = 40_000_000  # pairs of rows, summed over the moves tried
_MOST_MOVES = 240
_MOVES_A_PMU = 30
_BETTER = 1e-3


@dataclass(frozen=True, eq=False)
class Placement:
    estimate: Estimate
    order: tuple[int, ...]  # the PMUs, the fixed ones first and then the most useful
    curve: tuple[tuple[int, float], ...]  # events identified with the first so many of them

    @property
    def pmus(self) -> tuple[int, ...]:
        return self.estimate.pmus


def place(
    table: FingerprintTable,
    count: int,
    noise: NoiseSpec,
    fixed: Buses = (),
    exclude: Buses = (),
    seed: int = 0,
    progress: Progress = unwatched,
) -> Placement:
    """Maximise the expected number of events identified. `count` includes the fixed PMUs."""
    sites, grid = Sites.of(table.grid, fixed, exclude), table.grid
    sites.check_count(count)
    random = np.random.default_rng(check_seed(seed))
    free = count - len(sites.fixed)
    moves = min(_MOST_MOVES, _MOVES_A_PMU * free, _EFFORT // len(table) ** 2)
    if count == sites.allowed.sum() or 3 * moves < free:
        moves = 0  # there is nowhere to go, or too little effort to matter
    total, start = free + (moves + free if moves else 0), estimate(table, sites.fixed, noise)
    greedy = _ordered(start, count, sites.allowed, lambda done: progress(done, total))
    found = greedy.estimate
    for done, better in zip(range(moves), _improve(found, sites, random), strict=False):
        found = better
        progress(free + done + 1, total)
    if found.pmus == greedy.pmus:
        progress(total, total)
        return greedy
    chosen = np.isin(grid.buses.number, found.pmus)
    return _ordered(start, count, chosen, lambda done: progress(free + moves + done, total))


def _ordered(
    start: Estimate, count: int, allowed: Flags, added: Callable[[int], None]
) -> Placement:
    found, order, curve = start, list(start.pmus), [(len(start.pmus), start.expected_correct)]
    for bus, found, afresh in _grow(start, count, allowed):
        order.append(bus)
        if afresh:
            curve.append((len(order), found.expected_correct))
        added(len(order) - len(start.pmus))
    return Placement(found, tuple(order), tuple(curve))


def _open(found: Estimate, allowed: Flags) -> Ints:
    return np.flatnonzero(allowed & ~np.isin(found.table.grid.buses.number, found.pmus))


def _best_first(found: Estimate, sites: Ints) -> Ints:
    return sites[np.argsort(-gains(found, sites), kind="stable")]


def _add_best(found: Estimate, ranked: Ints) -> Estimate:
    """Gains are approximate, so on a small grid the best few are tried in full."""
    tried = ranked[: _TRIED if len(found.table) <= _SMALL_ROWS else 1]
    numbers = found.table.grid.buses.number[tried].tolist()
    return max((found.redone([*found.pmus, bus]) for bus in numbers), key=_worth)


def _worth(found: Estimate) -> float:
    return found.expected_correct


def _grow(found: Estimate, count: int, allowed: Flags) -> Iterator[tuple[int, Estimate, bool]]:
    """Each PMU added, the estimate with it, and whether that was worked out afresh."""
    grid, small = found.table.grid, len(found.table) <= _SMALL_ROWS
    growth = _GROWTH * np.clip(len(found.table) / _LARGE_ROWS, 1, 3)
    while len(found.pmus) < count:
        batch = min(1 if small else 1 + int(growth * len(found.pmus)), count - len(found.pmus))
        ranked = _best_first(found, _open(found, allowed))[: _SHORTLIST + _SHORTLIST_A_PMU * batch]
        for _ in range(batch - 1):
            bus = grid.number(ranked[0])
            found = found.nudged([*found.pmus, bus])
            yield bus, found, False
            ranked = _best_first(found, ranked[1:])
        before, found = set(found.pmus), _add_best(found, ranked)
        yield (set(found.pmus) - before).pop(), found, True


def _improve(best: Estimate, sites: Sites, random: np.random.Generator) -> Iterator[Estimate]:
    """The best so far, after each move. At a local best, start again from a shaken copy."""
    found = best
    while True:
        settled = True
        cost = losses(found)
        for pmu in sorted(set(found.pmus) - set(sites.fixed), key=lambda bus: (cost[bus], bus)):
            rest = found.redone(set(found.pmus) - {pmu})
            moved = _add_best(rest, _best_first(rest, _open(found, sites.allowed)))
            if _worth(moved) > _worth(found) + _BETTER:
                found, settled = moved, False
            best = max(best, found, key=_worth)
            yield best
        if settled:
            found = _shaken(best, sites, random)


def _shaken(found: Estimate, sites: Sites, random: np.random.Generator) -> Estimate:
    movable = sorted(set(found.pmus) - set(sites.fixed))
    vacant = found.table.grid.buses.number[_open(found, sites.allowed)]
    count = min(3, len(movable), len(vacant))
    leaving, coming = (random.choice(b, count, replace=False).tolist() for b in (movable, vacant))
    return found.redone(set(found.pmus) - set(leaving) | set(coming))
