"""A class whose exercise is a shift: each trainee has their own, on the instructor's clock.

The room's step counts the instructor's starts and pauses, so the clocks run while it is odd.
"""

from collections.abc import Collection

from flier.errors import FlierError, OptionError
from flier.study.records import Format
from flier.teach.shift import ShiftScenario, read_scenario
from flier.web.address import to_query
from flier.web.shifts import act, shift_network, shift_of, start_shift
from flier.web.store.exercises import Exercise, create_exercise, read_round
from flier.web.store.rooms import lead_on, open_room, read_step
from flier.web.store.shifts import StoredShift, find_shift, set_clocks, shifts_of

_CONTENT = Format("class shift")


def create_class_shift(title: str, scenario: ShiftScenario, seed: int) -> str:
    """Returns the token of the results page."""
    shift_of(scenario.source, scenario.filename, seed)
    known = {"case": scenario.case, "seconds": scenario.duration_s}
    known["briefing"] = scenario.briefing or scenario.summary
    setup = {"level": None, "networks": [shift_network(scenario.case).name], "shift": known}
    secret = {"source": scenario.source, "filename": scenario.filename, "seed": seed}
    exercise_id, results_token = create_exercise(title, setup, [_CONTENT.stamp(secret)])
    open_room(exercise_id, paced=True)
    return results_token


def is_shift(exercise: Exercise) -> bool:
    return "shift" in exercise.setup


def desk_link(exercise: Exercise, token: str) -> str:
    return "/shift" + to_query(case=exercise.setup["shift"]["case"], shift=token)


def desks_of(exercise: Exercise) -> dict[str, StoredShift]:
    """By trainee. Should two requests have made one each, the first is theirs."""
    desks: dict[str, StoredShift] = {}
    for stored in map(find_shift, shifts_of(exercise.id)):
        desks.setdefault(stored.trainee, stored)
    return desks


def take_a_desk(exercise: Exercise, trainee: str) -> str:
    """The token of this trainee's shift. A new one starts at 0:00, at the class's speed."""
    if not is_shift(exercise):
        raise OptionError("This exercise is not a shift.")
    if trainee not in (desks := desks_of(exercise)):
        content = _CONTENT.read(read_round(exercise.id, 1))
        scenario = read_scenario(content["source"], content["filename"])
        token = start_shift(
            scenario, content["seed"], exercise=exercise.id, trainee=trainee, paused=True
        )
        set_clocks([token], speed=next((desk.speed for desk in desks.values()), 1))
        desks = desks_of(exercise)
    _keep_time(exercise, [desks[trainee].token])
    return desks[trainee].token


def start_or_pause(exercise: Exercise, step: int) -> None:
    """From `step`, so that a second press does nothing."""
    lead_on(exercise.id, step)
    _keep_time(exercise, shifts_of(exercise.id))


def _keep_time(exercise: Exercise, tokens: Collection[str]) -> None:
    """Once more if the instructor pressed meanwhile."""
    followed = None
    while (step := read_step(exercise.id) or 0) != followed:
        set_clocks(tokens, paused=step % 2 == 0)
        followed = step


def act_for_all(exercise: Exercise, text: str) -> tuple[list[str], dict[str, FlierError]]:
    """The trainees whose shifts took the action, and why each of the others refused it."""
    took, refused = [], {}
    for name, desk in desks_of(exercise).items():
        try:
            act(desk.token, text)
            took.append(name)
        except FlierError as error:
            refused[name] = error
    if not took:
        raise next(iter(refused.values()), OptionError("Nobody is in the control room yet."))
    return took, refused
