"""Which screen an address shows. This is the one place that decides who may see a truth."""

from contextlib import suppress
from dataclasses import replace

from flier.errors import FlierError
from flier.teach.drills.hints import clues
from flier.teach.drills.rounds import Puzzle
from flier.web.address import Edit, go, in_place, put, query_value, query_values
from flier.web.class_shifts import is_shift
from flier.web.drills import round_of, rounds_of
from flier.web.map.paint import Paint
from flier.web.messages import problem
from flier.web.page import START
from flier.web.pages.training.lobby import code_form, joining, lobby
from flier.web.pages.training.question import question
from flier.web.pages.training.review import review
from flier.web.pages.training.screen import Screen
from flier.web.pages.training.sets import SetState, progress_of
from flier.web.pages.training.summary import summary
from flier.web.pages.training.waiting import before_the_start, briefing, handed_in
from flier.web.parts.controls import button
from flier.web.store import NotStoredError
from flier.web.store.exercises import find_exercise

MOST_RECENT = 12
_NO_MAP = Paint("")


def screen_for(query: object, recent: object) -> Screen:
    try:
        if token := query_value(query, "set"):
            progress = progress_of(token)
            screen = _in_set(progress, query)
            if progress.pace and not progress.finished:
                return replace(screen, follows=(progress.exercise.id, progress.pace.step))
            return screen
        if token := query_value(query, "join"):
            return Screen(_NO_MAP, joining(find_exercise(token), _sets(recent)))
        if query_value(query, "enter"):
            return Screen(_NO_MAP, code_form(_sets(recent)))
        return Screen(_NO_MAP, lobby(query, _sets(recent)))
    except FlierError as error:
        way_out = button("Practise on your own", "Choose a level", go(f"/training{START}"))
        return Screen(_NO_MAP, problem(error, way_out, title="This drill cannot be opened"))


def recent_tokens(recent: object) -> list[str]:
    tokens = recent[:MOST_RECENT] if isinstance(recent, list) else []
    return [token for token in tokens if isinstance(token, str)]


def _sets(recent: object) -> list[SetState]:
    found = []
    for token in recent_tokens(recent):
        with suppress(NotStoredError):
            found.append(progress_of(token))
    return found


def _in_set(progress: SetState, query: object) -> Screen:
    answered = {str(number): number for number in progress.sheet.marks}
    number = progress.current
    if is_shift(progress.exercise):
        return Screen(_NO_MAP, briefing(progress))
    if not number:
        return Screen(_NO_MAP, before_the_start(progress))
    if progress.finished:
        if query_value(query, "review") not in answered:
            return Screen(_NO_MAP, summary(progress, rounds_of(progress.exercise)))
        number = answered[query_value(query, "review")]
    round_, shown = round_of(progress.exercise, number), query_value(query, "show") == "voltage"
    if number in progress.sheet.marks:
        screen = review(progress, number, round_, query, int(shown))
    elif progress.handed_in:
        screen = handed_in(progress, round_.puzzle, int(shown))
    else:
        bought = clues(round_, progress.sheet.hints.get(number, ()))
        screen = question(progress, round_.puzzle, bought, query, int(shown))
    return replace(screen, edit=_to_network_of(round_.puzzle, query))


def _to_network_of(puzzle: Puzzle, query: object) -> Edit:
    """Keeps the header, and the links to other pages, on the round's network."""
    if (query_value(query, "case"), tuple(query_values(query, "given"))) == (
        puzzle.case,
        puzzle.given,
    ):
        return ()
    pmus = ",".join(map(str, puzzle.pmus))
    return put(case=puzzle.case, pmus=pmus, given=list(puzzle.given)) + in_place()
