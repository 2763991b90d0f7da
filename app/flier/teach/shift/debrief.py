"""How a shift went, beside doing nothing and beside the worked solution."""

from collections.abc import Sequence
from dataclasses import dataclass

from flier.errors import OptionError
from flier.teach.shift.condition import Change, changes_of
from flier.teach.shift.happenings import read_happening
from flier.teach.shift.orders import ORDERS, read_order
from flier.teach.shift.running import Shift
from flier.teach.shift.scada import beyond_limits
from flier.teach.shift.scenario import Action
from flier.teach.shift.state import State

_RESPONSES = ("model", "study", "suggest", *ORDERS)


@dataclass(frozen=True)
class Score:
    ending: str  # a key of `ENDINGS`
    noticed_s: int | None  # from the first change to the first study, correction or order
    hidden: int  # changes to the grid that were never reported
    found: int  # those of them that were put into the model
    wrong: int  # corrections for what had not happened
    over_limits_min: float
    unserved_mwh: float
    cost: float
    worst_loading: tuple[float, ...]  # in the area, by step
    lowest_vm_pu: tuple[float, ...]


def score_of(shift: Shift, state: State) -> Score:
    happened, hidden, found, wrong = set[object](), set[object](), set[object](), 0
    first_s = noticed_s = None
    for entry in state.log:
        verb, _, rest = entry["id"].partition(" ")
        if entry["kind"] != "action" and entry["id"]:
            first_s = entry["time_s"] if first_s is None else first_s
            happened |= (effects := _effects(shift, entry["id"]))
            hidden |= effects if entry["kind"] == "hidden" else set()
        elif verb in _RESPONSES and noticed_s is None and first_s is not None:
            noticed_s = entry["time_s"] - first_s
        if verb == "model":
            found |= _effects(shift, rest) & hidden
            wrong += not _effects(shift, rest) <= happened
    return Score(
        ending_of(shift, state),
        noticed_s,
        len(hidden),
        len(found),
        wrong,
        state.over_limits_s / 60,
        state.unserved_mwh,
        state.cost,
        tuple(state.worst_loading),
        tuple(state.lowest_vm_pu),
    )


def _effects(shift: Shift, text: str) -> set[object]:
    """The same for `gen:107` as for its only unit."""
    changes = read_happening(shift.system, text)
    return {each.units or each.id for each in changes if isinstance(each, Change)}


def ending_of(shift: Shift, state: State) -> str:
    if state.collapsed:
        return "collapse"
    if state.trips:
        return "tripped"
    return "strained" if beyond_limits(shift.system, state) else "secure"


def plays_of(shift: Shift) -> dict[str, Sequence[Action]]:
    """Doing nothing, the worked solution and, where the scenario has one, trusting the model."""
    scenario = shift.scenario
    plays: dict[str, Sequence[Action]] = {"nothing": (), "solution": scenario.solution}
    return plays | ({"trap": scenario.trap} if scenario.trap else {})


def worked_steps(shift: Shift) -> list[tuple[int, str]]:
    """The worked solution's corrections and orders in words, with their times."""
    steps = []
    for action in shift.scenario.solution:
        verb, _, rest = " ".join(action.text.lower().split()).partition(" ")
        if verb in ORDERS:
            steps.append((action.time_s, read_order(shift.system, action.text).label))
        elif verb == "model":
            changes = changes_of(shift.system.grid, rest)
            steps += [(action.time_s, f"Correct the model: {each.label}") for each in changes]
    return steps


def benchmarks_of(shift: Shift) -> dict[str, Score]:
    """With the trainee's own seed. FLiER's advice changes nothing in them, so it is off."""
    scores: dict[tuple[Action, ...], Score] = {}
    for actions in map(tuple, plays_of(shift).values()):
        if actions not in scores:
            scores[actions] = score_of(shift, shift.play(actions, start=shift.start(False)))
    return {name: scores[tuple(actions)] for name, actions in plays_of(shift).items()}


def check_scenario(shift: Shift) -> None:
    """Play it. An action that is refused, or an ending that is not as stated, is named by line."""
    scores = benchmarks_of(shift)
    for play, ending in shift.scenario.endings.items():
        with shift.scenario.blaming(f"ends.{play}"):
            if play not in scores:
                raise OptionError("This scenario has no [[trap]].")
            if scores[play].ending != ending:
                raise OptionError(f"'{play}' ends as '{scores[play].ending}', not as '{ending}'.")
