"""Placement's background jobs. Each takes its question as JSON."""

from typing import Any

from flier.errors import FlierError
from flier.study.executors import open_executor
from flier.study.placement import place
from flier.study.records import Record
from flier.study.sweep import Study, sweep, worth_sharing
from flier.web.jobs.launch import Progress
from flier.web.jobs.panel import JobPanel
from flier.web.networks import load_case
from flier.web.pages.placement.ids import PORTS
from flier.web.pages.placement.question import RANDOM_DRAWS, Question

_MOST_TRIALS = 20
_DIAGNOSES = {"paper": 4000, "field": 400}  # enough for about one point of accuracy, and two


def place_pmus(
    progress: Progress, question: Record, count: int, fixed: list[int], exclude: list[int]
) -> dict[str, Any]:
    asked = Question.from_json(question)
    table = asked.table(lambda done, total: progress(0, 1, "Working out the fingerprints"))
    placed = place(table, count, asked.noise, fixed, exclude, progress=progress)
    curve = [[pmus, correct / table.events] for pmus, correct in placed.curve]
    return {"order": list(placed.order), "curve": curve}


def draw_spreads(progress: Progress, question: Record, counts: list[int]) -> list[Any]:
    asked, total, spreads = Question.from_json(question), len(counts) * RANDOM_DRAWS, []
    for place_in_list, count in enumerate(counts):

        def report(done: int, _: int, before: int = place_in_list * RANDOM_DRAWS) -> None:
            progress(before + done, total)

        spreads.append([count, asked.spread(count, report)])
    return spreads


def simulate(progress: Progress, question: Record, placements: list[list[int]]) -> list[Any]:
    """Every event by full power flow, and the default detector on its noisy readings."""
    asked = Question.from_json(question)
    setups = tuple(asked.scenario(pmus) for pmus in placements)
    events = len(Study(setups).events(asked.grid))
    study = Study(
        setups, min(max(_DIAGNOSES[asked.model] // events, 1), _MOST_TRIALS) if asked.noise else 1
    )
    with open_executor(None if worth_sharing(asked.grid, study) else 1) as executor:
        results = sweep(load_case(asked.case), study, progress, executor)
    return [results.to_dict(k) | {"pmus": pmus, "skipped": []} for k, pmus in enumerate(placements)]


PLAN = JobPanel(PORTS, {place_pmus: "Placing PMUs"}, "plan")
SPREAD = JobPanel(PORTS, {draw_spreads: "Trying random placements"}, "spread")
CHECK = JobPanel(PORTS, {simulate: "Simulating every event"}, "check")


def result_for(question: Question, panel: JobPanel, key: object) -> Any:
    """A finished job's result, unless the question has changed since."""
    try:
        job = panel.job(key) if key else None
        return (
            job.result if job and Question.from_json(job.request["question"]) == question else None
        )
    except FlierError:  # its panel says why
        return None
