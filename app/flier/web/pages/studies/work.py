"""The page's background jobs, and the way back to a study that has finished."""

from dataclasses import replace

import numpy as np

from flier.cache import Cache
from flier.errors import OptionError
from flier.events import KINDS, Catalogue
from flier.study.executors import open_executor
from flier.study.records import Record
from flier.study.reproduce import Findings, Scope, reproduce
from flier.study.series import run_series, share_within
from flier.study.sweep import worth_sharing
from flier.web.jobs import Progress, find_job
from flier.web.pages.studies.plan import NOISE_LEVELS, at_level, read_plan
from flier.web.pages.studies.record import Finished
from flier.web.store import NotStoredError

_finished: Cache[str, Finished] = Cache(6)


def run_study(progress: Progress, query: str) -> Record:
    plan = read_plan(query)
    shared = any(worth_sharing(part.grid, part.study) for part in plan.comparisons)
    with open_executor(None if shared else 1) as executor:
        main, *drawn = run_series(plan.comparisons, progress, executor)
    if not main.events:
        raise OptionError("None of these events leaves a power flow that can be solved.")
    sheet, kept = plan.main.sheet(main), main.trials[: len(plan.cells)]
    table = replace(main.study, setups=main.study.setups[: len(plan.cells)])
    catalogue = Catalogue(plan.main.standing, plan.base.kinds)
    mistaken = np.unique(kept["best"][(kept["rank"] > 1) & (kept["best"] >= 0)]).tolist()
    return Finished(
        network=plan.grid.name,
        kinds=tuple(KINDS[kind] for kind in plan.base.kinds),
        possible_events=plan.main.possible_events,
        cells=plan.cells,
        results=replace(main, study=table, trials=kept),
        mistaken={best: (catalogue[best].id, catalogue[best].label) for best in mistaken},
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


def run_paper(progress: Progress, polish: bool) -> Findings:
    with open_executor() as executor:
        return reproduce(Scope(polish=polish), progress, executor)


def finished_study(key: object) -> Finished:
    return _finished.get_or_make(str(key), lambda: _read_back(key))


def _read_back(key: object) -> Finished:
    job = find_job(key, run_study)
    if (stored := job.result) is None:
        raise NotStoredError("This study has no results. Run it again.")
    return Finished.from_record(job.request | stored)
