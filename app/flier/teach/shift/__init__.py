"""A shift in a control room, on a running grid whose model may be wrong."""

from flier.teach.shift.belief import Desk, Study
from flier.teach.shift.debrief import Score, benchmarks_of, check_scenario, score_of
from flier.teach.shift.generator import generate
from flier.teach.shift.library import bundled_scenario, bundled_scenarios
from flier.teach.shift.reading import read_scenario
from flier.teach.shift.running import Shift, prepare
from flier.teach.shift.scenario import Action, ShiftScenario
from flier.teach.shift.state import State

__all__ = [
    "Action",
    "Desk",
    "Score",
    "Shift",
    "ShiftScenario",
    "State",
    "Study",
    "benchmarks_of",
    "bundled_scenario",
    "bundled_scenarios",
    "check_scenario",
    "generate",
    "prepare",
    "read_scenario",
    "score_of",
]
