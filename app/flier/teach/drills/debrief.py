"""After the answer: what happened, and which readings tell the truth from the other answers."""

from dataclasses import dataclass

import numpy as np

from flier.arrays import Floats
from flier.errors import EventError, NoSolutionError
from flier.grid.network import Grid
from flier.sensing.outcome import outcome_of
from flier.teach.drills.answers import (
    Answer,
    bus_words,
    flow_words,
    flows_mw,
    gaps,
    parse_answer,
    power_words,
    predict,
)
from flier.teach.drills.levels import LIAR
from flier.teach.drills.marking import Mark, honest_entries
from flier.teach.drills.rounds import Round

_TELLING_READINGS = 4


@dataclass(frozen=True, eq=False)
class Claim:
    answer: Answer
    predicted: Floats


@dataclass(frozen=True, eq=False)
class Debrief:
    truth: Claim
    trainee: Claim
    detector: Claim | None  # None where it named something that cannot happen
    telling: list[tuple[int, int]]  # entries of the shift, the most telling first
    story: str
    caution: str  # why the detector was wrong, or ""


def debrief(grid: Grid, round_: Round, mark: Mark) -> Debrief:
    def claim(text: str) -> Claim:
        answer = parse_answer(grid, round_.puzzle, text)
        return Claim(answer, predict(grid, round_.puzzle, answer))

    truth, trainee = claim(round_.truth), claim(mark.answer or round_.truth)
    try:
        detector = claim(round_.opinion.ranking[0].id)
    except (EventError, NoSolutionError):
        detector = None
    rivals = [] if mark.right or not mark.answer else [trainee.predicted]
    if detector and round_.misleading:
        rivals.append(detector.predicted)
    telling = _telling(round_, truth.predicted, rivals or [np.zeros_like(truth.predicted)])
    story = _story(grid, round_, truth.answer)
    return Debrief(truth, trainee, detector, telling, story, _caution(round_))


def _telling(round_: Round, true: Floats, rivals: list[Floats]) -> list[tuple[int, int]]:
    """The readings that speak most for the truth against each rival, taken in turn."""
    seen, least, orders = round_.puzzle.shift, round_.puzzle.blur**2, []
    for rival in rivals:
        lead = (gaps(seen, rival) ** 2 - gaps(seen, true) ** 2) * honest_entries(round_)
        order = np.argsort(-lead, axis=None, kind="stable")[:_TELLING_READINGS]
        orders.append([entry for entry in order.tolist() if lead.flat[entry] > least])
    in_turn = sorted((place, entry) for order in orders for place, entry in enumerate(order))
    entries = list(dict.fromkeys(entry for _, entry in in_turn))[:_TELLING_READINGS]
    return [divmod(entry, true.shape[1]) for entry in entries]


def _story(grid: Grid, round_: Round, truth: Answer) -> str:
    if truth.kind == "none":
        return "Noise alone moved the readings: small shifts, with no pattern between neighbours."
    lie = ""
    if round_.lie:
        lie = f"the angle of bus {round_.lie[0]} was misreported by {_signed(round_.lie[1])}°"
    if truth.kind == LIAR:
        return f"The grid did not change: {lie}. A real event would have moved its neighbours too."
    story = _physics(grid, truth)
    if not set(truth.buses) & set(round_.puzzle.observed):
        story += " No PMU sees the spot itself, only the ripples."
    return f"{story} On top of that, {lie}." if lie else story


def _physics(grid: Grid, truth: Answer) -> str:
    outcome, bus = outcome_of(grid, truth.event), truth.buses[0]
    positions = [grid.position(number) for number in truth.buses]
    turns = np.degrees(outcome.shift[positions])
    if (branch := truth.event.branch) is not None:
        flow = flows_mw(grid)[branch]
        what = "transformer" if grid.branches.transformer[branch] else "line"
        carried = f"The {what} carried {flow_words(grid, branch, flow)}."
        if truth.kind == "radial":
            dark = bus_words(grid.buses.number[outcome.dark].tolist())
            return f"{carried} It was the only supply, so opening it de-energised {dark}."
        return (
            f"{carried} That power had to go the long way round, so the angles at its two ends "
            f"moved {abs(turns[0] - turns[1]):.1f}° apart."
        )
    moved = f"its angle {'rose' if turns[0] > 0 else 'fell'} by {abs(turns[0]):.1f}°"
    if truth.kind == "load":
        load = power_words(grid.buses.load_pu[positions[0]].real * grid.base_mva)
        return f"Bus {bus} lost {load} of load, so {moved}. The effect fades with distance."
    if truth.kind == "gen":
        output = power_words(grid.buses.generation_pu[positions[0]].real * grid.base_mva)
        sag = _signed(100 * outcome.shift[len(grid.buses) + positions[0]])
        return (
            f"The generator gave {output} and held the voltage of bus {bus}. Without it, {moved} "
            f"and its voltage moved by {sag}%."
        )
    if truth.kind == "split":
        return (
            f"The two parts of bus {bus} moved {abs(np.degrees(outcome.offset[0, 0])):.1f}° apart, "
            "and each took the buses on its own lines with it."
        )
    gap = abs(np.degrees(np.subtract(*grid.buses.va_rad[positions])))
    return f"The two buses stood {gap:.1f}° apart, and the coupler pulled them together."


def _signed(value: float) -> str:
    return f"{value:+.1f}".replace("-", "−")


def _caution(round_: Round) -> str:
    opinion = round_.opinion
    if not round_.misleading:
        return ""
    if round_.lie:
        why = "The bad data pulled its answer off course; in Explore, try the Huber loss."
    elif opinion.method in ("flier", "dc"):
        why = "Its fast linear fingerprints are only approximate, most of all for large events."
    else:
        why = "The noise, or the detector's settings, led it astray."
    if opinion.suspects:
        return f"{why} The warning: it flagged the reading at {bus_words(opinion.suspects)}."
    if opinion.verdict == "unexplained":
        return f"{why} The warning: it said that no event fits."
    if opinion.verdict == "ambiguous":
        return f"{why} The warning: it was only {opinion.ranking[0].probability:.0%} sure."
    return f"{why} It gave no warning: a test of its answer is the way to find out."
