"""Stored shifts, brought up to their clocks. Any worker gives the same state for the same time."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from flier.cache import Cache
from flier.errors import LimitError, OptionError
from flier.grid.network import Grid
from flier.study.records import Format
from flier.teach.shift import (
    Action,
    Score,
    Shift,
    ShiftScenario,
    State,
    benchmarks_of,
    prepare,
    read_scenario,
)
from flier.teach.shift.state import Advice
from flier.teach.shift.system import System
from flier.teach.shift.watching import next_advice, with_advice
from flier.web.networks import load_case
from flier.web.store import shifts as store
from flier.web.store.shifts import StoredShift

SPEEDS = (1, 2, 5, 10)
MOST_BUSES = 3000
_CHECKPOINT_EVERY_S = 60
_LONGEST_ACTION = 200
_SETUP = Format("shift")

_systems: Cache[tuple[str, str], System] = Cache(16)
_shifts: Cache[tuple[str, str, int], Shift] = Cache(128)
_benchmarks: Cache[tuple[str, int], dict[str, Score]] = Cache(256)
_latest: Cache[str, State] = Cache(512)  # only ever a short cut: see `_fits`
_advice: Cache[tuple[str, int, int], Future[list[Advice]]] = Cache(1024)
_diagnosing = ThreadPoolExecutor(1)  # one at a time, so that the clocks keep their share


@dataclass(frozen=True)
class Moment:
    """`state` holds the truth. Until it has `ended`, show only what a control room has."""

    stored: StoredShift
    shift: Shift
    state: State

    @property
    def waiting(self) -> bool:
        """For the trainee to do what the guide says."""
        return not self.state.ended and self.state.time_s >= self.shift.waits_at_s(self.state)

    @property
    def clock_s(self) -> float:
        return self.state.time_s if self.state.ended or self.waiting else self.stored.clock_s


def shift_network(case: str) -> Grid:
    grid = load_case(case)
    if len(grid.buses) > MOST_BUSES:
        raise LimitError(f"A shift on a page takes networks of up to {MOST_BUSES:,} buses.")
    return grid


def shift_of(source: str, filename: str, seed: int) -> Shift:
    def system() -> System:
        return prepare(read_scenario(source, filename), shift_network)

    return _shifts.get_or_make(
        (source, filename, seed),
        lambda: Shift(_systems.get_or_make((source, filename), system), seed),
    )


def start_shift(
    scenario: ShiftScenario,
    seed: int,
    advised: bool = True,
    *,
    exercise: str | None = None,
    trainee: str = "",
    paused: bool = False,
) -> str:
    """The new shift's token. A scenario that does not suit its network is refused first."""
    shift_of(scenario.source, scenario.filename, seed)
    setup = {"source": scenario.source, "filename": scenario.filename, "seed": seed}
    return store.create_shift(_SETUP.stamp(setup | {"advised": advised}), exercise, trainee, paused)


def moment_of(token: object) -> Moment:
    """The shift as it is now."""
    moment = _caught_up(store.find_shift(token))
    stored, state = moment.stored, moment.state
    usable = [mark for mark in stored.checkpoints if _fits(stored, *mark)]
    saved_s = usable[-1][0] if usable else 0
    costly = state.advice and state.advice[-1]["time_s"] > saved_s  # spare the others a diagnosis
    due = state.ended or costly or state.time_s >= saved_s + _CHECKPOINT_EVERY_S
    if due and (state.time_s, state.actions) not in usable:
        store.save_checkpoint(stored.token, state.time_s, state.actions, state.to_data())
    return moment


def act(token: object, text: str) -> None:
    """Store an action at the shift's present time, or refuse it with the reason.

    Any action goes, `inject` too: the caller decides who may send which.
    """
    if len(text) > _LONGEST_ACTION:
        raise OptionError("That is too long to be an action.")
    stored = moment_of(token).stored  # so that little is left to do under the lock

    def check(stored: StoredShift) -> tuple[int, float | None]:
        moment = _caught_up(stored)
        moment.shift.act(moment.state, text)
        if text.strip().lower() == "end":
            return moment.state.time_s, moment.shift.scenario.duration_s
        return moment.state.time_s, moment.state.time_s if moment.waiting else None

    store.add_action(stored.token, text, check)


def earlier(moment: Moment, time_s: int) -> State:
    """For the debrief's timeline. Its advice is incomplete: take that from the last state."""
    stored = moment.stored
    marks = [m for m in stored.checkpoints if m[0] <= time_s and _fits(stored, *m)]
    start = _checkpoint(stored, marks[-1]) if marks else moment.shift.start()
    start.advised, start.undiagnosed = False, []
    return moment.shift.play(_actions(stored), time_s, start)


def benchmarks(shift: Shift) -> dict[str, Score]:
    key = shift.scenario.source, shift.seed
    return _benchmarks.get_or_make(key, lambda: benchmarks_of(shift))


def _caught_up(stored: StoredShift) -> Moment:
    setup = _SETUP.read(stored.setup)
    shift = shift_of(setup["source"], setup["filename"], setup["seed"])
    state = _latest.get(stored.token)
    if state is None or not _fits(stored, state.time_s, state.actions):
        state = shift.start(setup["advised"])
    marks = [mark for mark in stored.checkpoints if _fits(stored, *mark)]
    if marks and marks[-1] > (state.time_s, state.actions):
        state = _checkpoint(stored, marks[-1])
    until_s = max(stored.clock_s, stored.actions[-1][0] if stored.actions else 0)
    for state in shift.run(_actions(stored), until_s, state):  # noqa: B020
        if state.time_s >= shift.waits_at_s(state):
            break
    state = _advised(stored, shift, state)
    _latest.put(stored.token, state)
    return Moment(stored, shift, state)


def _advised(stored: StoredShift, shift: Shift, state: State) -> State:
    """With the advice that is ready. Only a debrief waits for the rest."""
    while state.undiagnosed:
        time_s = state.undiagnosed[0]["time_s"]
        key = stored.token, time_s, sum(at < time_s for at, _ in stored.actions)
        work = _advice.get_or_make(
            key, partial(_diagnosing.submit, next_advice, shift.system, state)
        )
        if not (work.done() or state.ended):
            break
        state = with_advice(state, work.result())
    return state


def _fits(stored: StoredShift, time_s: int, taken: int) -> bool:
    """A worker may have run past the time of an action that was being stored just then."""
    return taken <= len(stored.actions) and all(at >= time_s for at, _ in stored.actions[taken:])


def _checkpoint(stored: StoredShift, mark: tuple[int, int]) -> State:
    return State.from_data(store.load_checkpoint(stored.token, *mark))


def _actions(stored: StoredShift) -> list[Action]:
    return [Action(time_s, text) for time_s, text in stored.actions]
