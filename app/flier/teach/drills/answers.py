"""What a trainee can answer, and what the PMUs would have reported if it were so."""

import math
import re
import weakref
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from flier.arrays import Floats
from flier.cache import Cache
from flier.errors import EventError
from flier.events import NO_CHANGE, Event, outage_of, parse_event
from flier.grid.equations import end_flow
from flier.grid.network import Grid
from flier.grid.ring import ring_ends
from flier.sensing.outcome import outcome_of
from flier.sensing.sensors import observe
from flier.teach.drills.levels import KIND_TITLES, LIAR
from flier.teach.drills.rounds import Puzzle
from flier.wording import listed

FITS_WITHIN = 3.5  # standard deviations
_LEAST_LIE_RAD = math.radians(1)
_shifts: Cache[tuple[object, ...], Floats] = Cache(128)


@dataclass(frozen=True)
class Answer:
    """An event, or `liar:BUS`: that bus's reading is false and the grid did not change."""

    id: str
    label: str
    kind: str
    buses: tuple[int, ...] = ()
    event: Event = NO_CHANGE


@dataclass(frozen=True)
class Match:
    """How well a prediction fits the readings."""

    share: float  # of the shift, 0 to 1, allowing for noise
    fitting: int  # readings
    worst_bus: int


def liar(bus: int) -> Answer:
    return Answer(f"{LIAR}:{bus}", f"Bad data in the reading of bus {bus}", LIAR, (bus,))


def answer_of(event: Event) -> Answer:
    label = KIND_TITLES["none"] if event == NO_CHANGE else event.label
    return Answer(event.id, label, event.kind, event.buses, event)


def parse_answer(grid: Grid, puzzle: Puzzle, text: object) -> Answer:
    """An answer that this puzzle offers. Whether it is one never depends on the truth."""
    text = str(text)[:100]
    if found := re.fullmatch(rf"{LIAR}:([0-9]{{1,18}})", text):
        if int(found[1]) not in puzzle.observed:
            raise EventError(f"No PMU observes bus {found[1]}, so its reading cannot be bad data.")
        answer = liar(int(found[1]))
    else:
        answer = answer_of(parse_event(grid, text))
    if answer.kind not in puzzle.kinds:
        raise EventError(f"“{answer.label}” is not a kind of answer that this round has.")
    return answer


def answers_at(grid: Grid, puzzle: Puzzle, bus: int) -> list[Answer]:
    """What can be answered at one bus, apart from its splits: its lines come first."""
    position = grid.position(bus)
    ids = [outage_of(grid, end // 2).id for end in ring_ends(grid, position).tolist()]
    ids += [f"merge:{c.bus}-{c.other}" for c in grid.couplers if bus in (c.bus, c.other)]
    answers = []
    for text in dict.fromkeys([*ids, f"load:{bus}", f"gen:{bus}", f"{LIAR}:{bus}"]):
        try:
            answers.append(parse_answer(grid, puzzle, text))
        except EventError:
            continue
    return answers


def predict(grid: Grid, puzzle: Puzzle, answer: Answer) -> Floats:
    """The shift without noise, shaped like `puzzle.shift`. A collapse raises NoSolutionError."""
    key = weakref.ref(grid), puzzle.pmus, answer.event  # weak, so that the grid can be freed
    shift = _shifts.get_or_make(key, lambda: _event_shift(grid, puzzle.pmus, answer.event)).copy()
    if answer.kind == LIAR:
        # A lie has any size, but is never so small that it would pass for "nothing happened".
        reading = puzzle.observed.index(answer.buses[0])
        seen, least = puzzle.angle_rad[reading], max(_LEAST_LIE_RAD, 8 * puzzle.blur)
        shift[0, reading] = math.copysign(max(abs(seen), least), seen)
    return shift


def _event_shift(grid: Grid, pmus: tuple[int, ...], event: Event) -> Floats:
    sensors, outcome = observe(grid, pmus), outcome_of(grid, event)
    shift = outcome.read(sensors).reshape(2, -1)
    shift[:, outcome.lost(sensors)] = np.nan
    return shift


def gaps(one: Floats, other: Floats) -> Floats:
    """How far apart two shifts are, by entry. A bus that is dark in only one is 1 p.u. off."""
    apart = np.nan_to_num(np.abs(one - other))
    apart[1, np.isnan(one[1]) != np.isnan(other[1])] = 1.0
    return apart


def match(puzzle: Puzzle, predicted: Floats) -> Match:
    apart, whole = gaps(puzzle.shift, predicted), gaps(puzzle.shift, np.zeros_like(predicted))
    noise = puzzle.blur**2 * chdtri(apart.size, 0.01)
    left, signal = (max(np.square(shift).sum() - noise, 0) for shift in (apart, whole))
    by_bus = apart.max(axis=0)
    return Match(
        share=max(1 - math.sqrt(left / max(signal, puzzle.blur**2)), 0.0),
        fitting=int((by_bus <= FITS_WITHIN * puzzle.blur).sum()),
        worst_bus=puzzle.observed[int(by_bus.argmax())],
    )


def flows_mw(grid: Grid) -> Floats:
    """The real power on each branch before the event, from its from bus to its to bus."""
    branches, voltage = grid.branches, grid.buses.voltage
    ends = 2 * np.arange(len(branches))
    flow = end_flow(grid, ends, voltage[branches.end_bus[ends]], voltage[branches.far_bus[ends]])
    return np.asarray(flow.real * grid.base_mva * branches.in_service)


def flow_words(grid: Grid, branch: int, flow_mw: float) -> str:
    start, end = grid.buses.number[grid.branches.bus[branch]].tolist()[:: 1 if flow_mw >= 0 else -1]
    return f"{power_words(flow_mw)} from bus {start} to bus {end}"


def bus_words(buses: Sequence[int], most: int = 8) -> str:
    return f"{'bus' if len(buses) == 1 else 'buses'} {listed(buses, most=most)}"


def power_words(power_mw: float) -> str:
    size = abs(power_mw)
    return f"{size:,.0f} MW" if size >= 10 else f"{size:.2g} MW" if size >= 0.001 else "0 MW"
