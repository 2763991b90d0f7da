"""An instructor's form, made into a stored exercise."""

from collections.abc import Sequence

from flier.errors import FlierError, LimitError, OptionError
from flier.study.scenario import Scenario
from flier.teach.drills.levels import Level
from flier.teach.drills.rounds import Round
from flier.teach.drills.setting import MOST_ROUNDS, scenario_round
from flier.web.drills import setup_of
from flier.web.links import query_of
from flier.web.networks import workbench
from flier.web.store.exercises import create_exercise
from flier.web.store.rooms import open_room

TITLE_LENGTH = 80


def rounds_from_links(text: str) -> list[Round]:
    """A round for each link from Explore. Only its query is read; nothing is fetched."""
    links = text.split()
    if not links:
        raise OptionError("Paste at least one link from Explore.")
    if len(links) > MOST_ROUNDS:
        raise LimitError(f"An exercise has up to {MOST_ROUNDS} rounds, not {len(links):,}.")
    rounds, faults = [], []
    for number, link in enumerate(links, 1):
        try:
            query = query_of(link)
            if "pmus=" not in query:
                raise OptionError("This is not a link from Explore with PMUs placed.")
            rounds.append(scenario_round(workbench, Scenario.from_query(query)))
        except FlierError as error:
            faults.append(f"Link {number}: {error}")
    if faults:
        raise OptionError("\n".join(faults))
    return rounds


def checked_title(typed: str, usual: str) -> str:
    title = " ".join(typed.split()) or usual[:TITLE_LENGTH]
    if len(title) > TITLE_LENGTH:
        raise OptionError(f"A title has up to {TITLE_LENGTH} characters.")
    return title


def store_exercise(
    title: str, rounds: Sequence[Round], level: Level | None, paced: bool = False
) -> str:
    """Returns the token of the results page."""
    title = checked_title(title, level.label if level else "Class exercise")
    stored = [round_.to_json() for round_ in rounds]
    exercise_id, results_token = create_exercise(title, setup_of(rounds, level), stored)
    open_room(exercise_id, paced)
    return results_token
