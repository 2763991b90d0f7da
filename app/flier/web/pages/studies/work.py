"""The page's background jobs, and the way back to a study that has finished."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flier.cache import Cache
from flier.errors import OptionError
from flier.events import KINDS
from flier.study.executors import open_executor
from flier.study.records import Record
from flier.study.reproduce import Findings, Scope, reproduce
from flier.study.series import Trials, run_series, share_within
from flier.study.sweep import worth_sharing
from flier.web.jobs import Progress, find_job, job_workers
from flier.web.pages.studies.plan import NOISE_LEVELS, Plan, at_level, read_plan
from flier.web.pages.studies.record import Finished
from flier.web.store import NotStoredError

_finished: Cache[str, Finished] = Cache(6)


def run_study(progress: Progress, query: str) -> Record:
    plan = read_plan(query)
    shared = any(worth_sharing(part.grid, part.study) for part in plan.comparisons)
    with open_executor(job_workers() if shared else 1) as executor:
        main, *drawn = run_series(plan.comparisons, progress, executor)
    if not main.events:
        raise OptionError("None of these events leaves a power flow that can be solved.")
    sheet, kept = plan.main.sheet(main), main.trials[: len(plan.cells)]
    table = replace(main.study, setups=main.study.setups[: len(plan.cells)])
    return Finished(
        network=plan.grid.name,
        kinds=tuple(KINDS[kind] for kind in plan.base.kinds),
        possible_events=plan.main.possible_events,
        cells=plan.cells,
        results=replace(main, study=table, trials=kept),
        mistaken=dict(_mistaken(plan, kept)),
        noise_levels=NOISE_LEVELS,
        curves={
            cell: [share_within(sheet[at_level(cell, level)], 1) for level in NOISE_LEVELS]
            for cell in plan.curve_cells
        },
        drawn=[
            [share_within(trials, 1), share_within(trials, 3)]
            for results in drawn
            for trials in results.trials
        ],
    ).to_record()


def _mistaken(
    plan: Plan, trials: Trials
) -> Iterator[tuple[tuple[str, int], tuple[str | None, str]]]:
    """Each model numbers its own candidates, and any pair comes after the last."""
    for model, grid in plan.main.grids.items():
        catalogue = plan.main.study.catalogue(grid)
        own = trials[[cell.model == model for cell in plan.cells]]
        for best in np.unique(own["best"][(own["rank"] > 1) & (own["best"] >= 0)]).tolist():
            event = catalogue[best] if best < len(catalogue) else None
            yield (model, best), (event.id, event.label) if event else (None, "Two events at once")


def run_paper(progress: Progress, polish: bool) -> Findings:
    with open_executor(job_workers()) as executor:
        return reproduce(Scope(polish=polish), progress, executor)


def finished_study(key: object) -> Finished:
    return _finished.get_or_make(str(key), lambda: _read_back(key))


def _read_back(key: object) -> Finished:
    job = find_job(key, run_study)
    if (stored := job.result) is None:
        raise NotStoredError("This study has no results. Run it again.")
    return Finished.from_record(job.request | stored)
