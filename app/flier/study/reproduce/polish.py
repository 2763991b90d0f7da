"""The findings on the Polish grid: accuracy, and the paper's twenty timed events."""

import time

from flier.detect.detector import Detector
from flier.detect.standings import Standings
from flier.grid.cases import bundled
from flier.sensing.readings import Readings
from flier.sensing.simulator import simulate
from flier.study.figures.plots import rank_distribution
from flier.study.reproduce import published
from flier.study.reproduce.document import Plot, Section, Table
from flier.study.reproduce.ieee import NONE, REFINED, SAME
from flier.study.series import Sheet


def polish_grid(sheet: Sheet) -> Section:
    measures = [
        "Ranked first",
        "In the top three",
        "Substation first",
        "Substation in the top three",
    ]
    columns = [(*published.POLISH_BY_EVENT, *published.POLISH_BY_SUBSTATION)]
    for trials in sheet.values():
        rank = trials["rank"]
        hits = (rank == 1, rank <= 3, trials["right_substation"], trials["substation_top3"])
        columns.append(tuple(hit.mean() for hit in hits))
    events = len(next(iter(sheet.values())))
    accuracy = Table(
        caption=f"Of {events:,} splits here, and of {published.POLISH_EVENTS:,} in the paper.",
        heading=["", "Paper", SAME, REFINED],
        rows=[
            [name, *(f"{share:.1%}" for share in shares)]
            for name, *shares in zip(measures, *columns, strict=True)
        ],
        labels=1,
    )
    text = [
        "The grid has 2,383 buses, and the paper's 100 random PMUs. The paper used an older "
        "revision of it, and counts buses from 0; here they have the file's numbers.",
        "In the timed events the filter keeps only the first rank safe, as in the paper. Its times "
        "are from another computer and another program, so compare them only in order of size.",
    ]
    return Section(
        title="The Polish grid",
        text=text,
        tables=[accuracy, *map(timings, published.POLISH_TIMINGS)],
        plots=[Plot(title="Splits, no noise", figure=rank_distribution(sheet))],
    )


def timings(kind: str) -> Table:
    grid = bundled("polish2383")
    detector, rows = Detector(grid, "paper", kind, "flier", keep=1), []
    for event, (rank, scored, with_s, without_s) in published.POLISH_TIMINGS[kind].items():
        readings = simulate(grid, event, "paper")
        standings, taken_s = _timed(detector, readings)
        ranks = standings.ranks_of(event)
        rows.append(
            [
                *(event, str(rank), str(ranks[1]) if ranks else NONE),
                *(f"{scored:,}", f"{standings.scored:,}"),
                *(f"{with_s:.2f}", f"{taken_s:.3f}", f"{without_s:.1f}"),
            ]
        )
    _, unfiltered_s = _timed(detector.with_options(filter=False), readings)
    caption = (
        f"Ten {kind} events, among {len(detector.catalogue):,} candidates. Without the filter the "
        f"last of them took {unfiltered_s:.2f} s here."
    )
    paired = [
        f"{name}, {who}" for name in ("Rank", "Scores", "Seconds") for who in ("paper", "here")
    ]
    heading = ["Event", *paired, "Seconds unfiltered, paper"]
    return Table(caption=caption, heading=heading, rows=rows, labels=1)


def _timed(detector: Detector, readings: Readings) -> tuple[Standings, float]:
    start = time.perf_counter()
    return detector.rank(readings), time.perf_counter() - start
