"""Fresh scenarios on any network with ratings: an outage that nobody reports, and an overload.

The result is a scenario file's text, so it can be stored, edited and uploaded like any other.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flier.arrays import Flags
from flier.errors import FlierError, LimitError, OptionError
from flier.grid.naming import branch_name
from flier.grid.network import Grid
from flier.grid.topology import meshes
from flier.sensing.simulator import check_seed
from flier.study.consequences import flows
from flier.teach.shift.belief import Desk
from flier.teach.shift.condition import branch_id, change_of
from flier.teach.shift.reading import read_scenario
from flier.teach.shift.running import Shift
from flier.teach.shift.scada import scan
from flier.teach.shift.scenario import STEP_S, clock_text
from flier.teach.shift.state import State

_CALM, _OVERLOAD = 0.9, 1.12  # the most that a branch carries at first, and after the outage
_LEAST_RISE = 0.08  # of the file's rating
_MOST_OUTAGES, _MOST_DRAFTS, _MOST_ORDERS = 40, 6, 3
_AREA_BUSES, _MOST_RERATED = 30, 300
_NEGLIGIBLE = 0.02
_LOAD = 0.95  # leaves the units some room


@dataclass(frozen=True)
class _Draft:
    outage: int
    victim: int
    area: Flags
    ratings_mva: dict[int, float]


def generate(network: Grid, case: str, seed: int) -> str:
    """The same network and seed give the same text. `case` is the network's name in it."""
    if not np.isfinite(network.branches.rating_pu).any():
        raise OptionError(f"{network.name} has no branch ratings, and a shift needs them.")
    if meshes(network).bridge[network.branches.in_service].all():
        raise OptionError(
            f"{network.name} is radial, so no outage overloads another line. Write a scenario."
        )
    random = np.random.default_rng([check_seed(seed), 3])
    at_s = STEP_S * int(random.integers(9, 25))
    head = f'title = "Fresh shift {seed}"\ncase = {json.dumps(case, ensure_ascii=False)}\n'
    calm, head = _calm_shift(head, network, seed)
    for _, draft in zip(range(_MOST_DRAFTS), _drafts(calm, random), strict=False):
        text = head + _body(calm.system.grid, draft, at_s)
        shift = Shift(read_scenario(text), seed, lambda _: network)
        if orders := _solution(shift, draft.outage):
            return text + "".join(
                f'\n[[solution]]\nat = "{clock_text(at_s + 20 + 10 * number)}"\ndo = "{order}"\n'
                for number, order in enumerate(orders)
            )
    raise OptionError(
        f"With seed {seed}, no outage in {network.name} gave an overload that can be cured. "
        "Try another seed, or write a scenario."
    )


def _calm_shift(head: str, network: Grid, seed: int) -> tuple[Shift, str]:
    try:
        lighter = f"{head}load = {_LOAD}\n"
        return Shift(read_scenario(lighter, network.name), seed, lambda _: network), lighter
    except FlierError:  # its units cannot go lower
        return Shift(read_scenario(head, network.name), seed, lambda _: network), head


def _opened(shift: Shift, branch: int) -> State:
    grid, state = shift.system.grid, shift.start(False)
    state.truth = change_of(grid, f"line:{branch_id(grid, branch)}").made(grid, state.truth)
    state.locked = [branch]
    shift.truth.solve(state)
    scan(shift.system, state, shift.seed)
    return state


def _drafts(shift: Shift, random: np.random.Generator) -> Iterator[_Draft]:
    grid, before = shift.system.grid, shift.start().true_loading
    rating_mva, meshed = grid.branches.rating_pu * grid.base_mva, ~meshes(grid).bridge
    carried = np.abs(flows(grid).through_mw) * meshed
    # Heavier branches come first more often: their loss matters, and PMUs can see it.
    for outage in np.argsort(-carried * random.uniform(0.2, 1, len(carried)))[:_MOST_OUTAGES]:
        state = _opened(shift, int(outage))
        after = state.true_loading
        rise = np.where(meshed & (before < after * _CALM / _OVERLOAD), after - before, 0)
        if not carried[outage] or state.ended or state.truth.shed or rise.max() < _LEAST_RISE:
            continue
        victim, needed = int(rise.argmax()), np.maximum(before, after) / _CALM
        ratings = {k: rating_mva[k] * needed[k] for k in np.flatnonzero(needed > 1).tolist()}
        if len(ratings) > _MOST_RERATED:
            raise LimitError(f"Too many branches of {grid.name} start near or over their ratings.")
        ratings[victim] = rating_mva[victim] * after[victim] / _OVERLOAD
        yield _Draft(int(outage), victim, _area_round(grid, victim), ratings)


def _area_round(grid: Grid, branch: int) -> Flags:
    ends, area = grid.branches.bus[grid.branches.in_service], np.zeros(len(grid.buses), bool)
    area[grid.branches.bus[branch]] = True
    for _ in range(_AREA_BUSES):
        if area.sum() < min(_AREA_BUSES, len(area) / 4):
            area[ends[area[ends].any(axis=1)]] = True
    return area


def _body(grid: Grid, draft: _Draft, at_s: int) -> str:
    victim, outage = branch_name(grid, draft.victim), branch_name(grid, draft.outage)
    inside = draft.area[grid.branches.bus[draft.outage]].any()
    why = "its breaker's status stuck" if inside else "your neighbour never called"
    ratings = sorted(draft.ratings_mva.items())
    return (
        'summary = "A generated shift, with one change that nobody reports."\n'
        f'briefing = "You run {draft.area.sum()} buses. Some ratings are special today."\n'
        f'lesson = "{outage} opened, and {why}. {victim} took its flow."\n'
        f"area = {grid.buses.number[draft.area].tolist()}\n\n[ratings]\n"
        + "".join(f'"{branch_id(grid, branch)}" = {mva:.4g}\n' for branch, mva in ratings)
        + f'\n[[event]]\nat = "{clock_text(at_s)}"\n'
        f'id = "line:{branch_id(grid, draft.outage)}"\nreported = false\n'
    )


def _solution(shift: Shift, outage: int) -> list[str]:
    """Correct the model, and follow its remedies until nothing is near a limit. [] if none do."""
    orders = [f"model line:{branch_id(shift.system.grid, outage)}"]
    try:
        state = shift.act(_opened(shift, outage), orders[0])
        for _ in range(_MOST_ORDERS):
            if not (found := Desk(shift.system, state).remedies(1)):
                break
            orders, state = [*orders, *found[0].orders], shift.act(state, found[0].orders[0])
            if found[0].excess < _NEGLIGIBLE and not state.ended:
                return orders
    except FlierError:
        return []
    return []
