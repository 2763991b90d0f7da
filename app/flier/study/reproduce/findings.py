"""Run the experiments, and sum them up."""

from concurrent.futures import Executor

from flier.study.figures.plots import paired_bars
from flier.study.reproduce import ieee, polish, published
from flier.study.reproduce.document import Findings, Plot, ReportTable, Section
from flier.study.reproduce.experiments import NOISY, Scope, experiments
from flier.study.series import Cell, NotedProgress, Sheet, run_series, share_within
from flier.wording import counted


def reproduce(
    scope: Scope, progress: NotedProgress | None = None, executor: Executor | None = None
) -> Findings:
    chosen = experiments(scope)
    series = run_series(list(chosen.values()), progress or (lambda *_: None), executor)
    results = dict(zip(chosen, series, strict=True))
    sheets = {name: chosen[name].sheet(results[name]) for name in chosen}
    sections = [
        _summary(scope, sheets),
        ieee.line_outages(sheets["lines"]),
        ieee.scores(sheets["lines"], results["lines"]),
        ieee.splits(sheets["splits"]),
        ieee.trips(sheets["generators"], sheets["loads"], sheets["mixed"]),
        ieee.placements(list(results["random"].trials), sheets["splits"][Cell("sparse")]),
        ieee.bad_data(sheets["lines"], sheets["splits"]),
        ieee.filtering(results),
    ]
    if scope.polish:
        sections.append(polish.polish_grid(sheets["polish"]))
    credit = f'Numbers marked "paper" are quoted from {published.CITATION}. The rest were computed.'
    return Findings(title="The FLiER paper, run again", credit=credit, sections=sections)


def _summary(scope: Scope, sheets: dict[str, Sheet]) -> Section:
    lines, quiet = published.LINE_EVENTS, published.LINES["flier", False]
    noisy = published.LINES["flier", True]["sparse"][0] / lines
    splits = {name: n[0] / published.SPLIT_EVENTS for name, n in published.SPLITS.items()}
    headlines = [
        ("Lines, 1 PMU", "lines", Cell("single"), quiet["single"][0] / lines),
        ("Lines, 3 PMUs", "lines", Cell("sparse"), quiet["sparse"][0] / lines),
        ("Lines, 3 PMUs, noise", "lines", Cell("sparse", NOISY), noisy),
        ("Lines, all PMUs", "lines", Cell("all"), quiet["all"][0] / lines),
        ("Splits, 3 PMUs", "splits", Cell("sparse"), splits["sparse"]),
        ("Splits, all PMUs", "splits", Cell("all"), splits["all"]),
    ]
    if scope.polish:
        headlines.append(("Polish splits", "polish", Cell("paper"), published.POLISH_BY_EVENT[0]))
    names = [name for name, *_ in headlines]
    shares = {"Paper": [share for *_, share in headlines]} | {
        column: [share_within(sheets[n][c._replace(method=method)], 1) for _, n, c, _ in headlines]
        for column, method in ((ieee.SAME, "flier"), (ieee.REFINED, "refined"))
    }
    rows = zip(names, *shares.values(), strict=True)
    table = ReportTable(
        caption="Events ranked first. The grid is IEEE 57 unless it is named.",
        heading=["Experiment", *shares],
        rows=[[name, *(f"{share:.1%}" for share in row)] for name, *row in rows],
        labels=1,
    )
    text = [
        "Each event was simulated by full AC power flow, read by the PMUs and diagnosed twice: by "
        "the paper's method, and by the refined one, which solves the paper's shortlist exactly. "
        "A tie for a rank counts against the true event. The simulator and the refined method "
        "share one model of the grid, so its results are the best that it could do in the field.",
        f"Results under noise are means of {counted(scope.trials, 'draw')} (seed {scope.seed}). "
        "The paper's are one draw, with less noise: the line outages show how much that matters.",
    ]
    if scope.sample:
        text.append(
            f"This was a short run, of at most {counted(scope.sample, 'event')} an experiment. "
            "Its counts cannot be compared with the paper's, and its shares only roughly."
        )
    bars = Plot(title="Events ranked first", figure=paired_bars(names, shares))
    return Section(title="Summary", text=text, tables=[table], plots=[bars])
