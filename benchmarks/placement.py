"""Placement: what `flier place` achieves in fresh trials, its cost, and a click on the page.

    python -m benchmarks.placement [small] [field] [polish] [click] [--sample N] [--clicks 15]

Placing is timed as processor time on one thread, fingerprints included.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import islice

from threadpoolctl import threadpool_limits

import flier
from benchmarks.units import lu_seconds, peak_memory_gb
from flier.study.executors import open_executor
from flier.study.placement import FIELD_NOISE, USUAL_NOISE, Estimate, chart, fewest_observing, place
from flier.study.scenario import Scenario
from flier.study.sweep import Study, sweep

Row = tuple[str, str, str, bool]  # what, measured, target, met

_FEWEST = {14: 4, 30: 10, 39: 13, 57: 17, 118: 32, 300: 87}
_FRESH_SEED = 2024


def _simulated(case: str, found: Estimate, preset: str, trials: int, sample: int | None = None):
    """The shares of lines that the placement and the paper's identify, on the same draws."""
    setups = [Scenario(case, p, noise=USUAL_NOISE, kinds=("line",)) for p in (found.pmus, preset)]
    with open_executor() as executor:
        study = Study(setups, trials, sample, _FRESH_SEED)
        results = sweep(found.table.grid, study, executor=executor)
    return [results.counts(setup)["correct"] / len(results.events) for setup in (0, 1)]


def _estimate_row(case: str, found: Estimate, share: float) -> Row:
    error = 100 * (found.share - share)
    return f"{case}: estimate less simulation", f"{error:+.1f} points", "within 5", abs(error) <= 5


def small(_: argparse.Namespace) -> Iterator[Row]:
    for size, fewest in _FEWEST.items():
        count = len(fewest_observing(flier.load(f"ieee{size}")).pmus)
        yield f"ieee{size}: PMUs that observe all", str(count), str(fewest), count == fewest
    for case, count, least in (("ieee57", 3, 67), ("ieee118", 6, 150)):
        found = place(chart(flier.load(case), "line"), count, USUAL_NOISE).estimate
        share, papers = _simulated(case, found, "sparse", trials=40)
        events = found.table.events
        measured = f"{share * events:.1f} of {events} (paper's {papers * events:.1f})"
        yield f"{case}: lines, {count} PMUs", measured, f"≥ {least}", share * events >= least
        yield _estimate_row(case, found, share)


def field(args: argparse.Namespace) -> Iterator[Row]:
    """Every kind of event on a real grid, always diagnosed under the field model."""
    for case, count in (("ieee57", 3), ("ieee118", 6), ("rts_gmlc", 4)):
        grid = flier.load(case)
        found = place(chart(grid, model="field"), count, FIELD_NOISE).estimate
        rivals = {"placed for paper": place(chart(grid), count, USUAL_NOISE).pmus}
        if len(grid.presets["sparse"]) == count:
            rivals["paper's PMUs"] = grid.presets["sparse"]
        placements = (found.pmus, *rivals.values())
        setups = [Scenario(case, pmus, noise=FIELD_NOISE, model="field") for pmus in placements]
        with open_executor(args.workers) as executor:
            results = sweep(grid, Study(setups, 1, args.sample, _FRESH_SEED), executor=executor)
        # A draw of the grid that collapses gives no readings, wherever the PMUs are.
        read = (results.trials["best"][:, :, 0] >= 0).any(axis=0)
        share, *others = (results.trials["rank"][:, read, 0] == 1).mean(axis=1)
        for title, other in zip(rivals, others, strict=True):
            measured = f"{share:.1%} against {other:.1%}, of {read.sum()}"
            yield f"{case}: field, {title}", measured, "no fewer", share >= other
        yield _estimate_row(f"{case}, field", found, share)


def polish(args: argparse.Namespace) -> Iterator[Row]:
    grid = flier.load("polish2383")
    with threadpool_limits(1):
        start = time.process_time()
        found = place(chart(grid, "line"), 100, USUAL_NOISE).estimate
        seconds, memory = time.process_time() - start, peak_memory_gb()
        # One at a time, the least: a busy machine must not lengthen the unit.
        cost = seconds / min(lu_seconds(grid, repeats=1) for _ in range(200))
    yield "polish2383: placing 100", f"{cost:,.0f} LU ({seconds:.0f} s)", "≤ 20,000", cost <= 20_000
    yield "polish2383: peak memory", f"{memory:.2f} GB", "≤ 2", memory <= 2
    share, papers = _simulated("polish2383", found, "paper", trials=1, sample=args.sample)
    yield (
        "polish2383: lines, 100 PMUs",
        f"{share:.1%} (paper's {papers:.1%})",
        "more",
        share > papers,
    )
    yield _estimate_row("polish2383", found, share)


def click(args: argparse.Namespace) -> Iterator[Row]:
    """The same bus gets a PMU on each page in turn, so that a busy machine slows both."""
    from playwright.sync_api import sync_playwright

    from benchmarks.browser import click_ms
    from tests.browser.driver import Tab, launch_chromium, running_server

    query = "?case=ieee118&pmus=sparse&noise=gaussian:"
    sparse = flier.load("ieee118").presets["sparse"]
    buses = random.Random(0).sample(sorted(set(range(1, 119)) - set(sparse)), 100)

    def timed(tab: Tab, bus: int) -> float | None:
        elapsed = click_ms(tab, f"bus-{bus}", ("opened", "pmu"))
        if elapsed:
            click_ms(tab, f"bus-{bus}", ("opened", "pmu"))  # back to the paper's six
        return elapsed

    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(folder) as url,
        sync_playwright() as playwright,
    ):
        browser = launch_chromium(playwright)
        tabs = [Tab(browser, url) for _ in range(3)]
        tabs[0].open(f"/{query}0.0017&event=line:8-30")
        tabs[1].open(f"/placement{query}0.0017")
        tabs[2].open(f"/placement{query}0.0018&shade=gain")  # other noise: no cached estimate
        rounds = filter(all, ([timed(tab, bus) for tab in tabs] for bus in buses))
        explore, *ours = map(
            statistics.median, zip(*islice(rounds, 1, args.clicks + 1), strict=True)
        )
    for title, ms in zip(("click", "click, gains shaded"), ours, strict=True):
        measured = f"{ms / explore:.2f} × Explore ({ms:.0f} ms, {explore:.0f} ms)"
        yield f"ieee118: {title}", measured, "≤ 2", ms <= 2 * explore


def main() -> int:
    parts = {
        part.__name__: part for part in (polish, small, field, click)
    }  # memory is measured first
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument(
        "--sample", type=int, help="simulate only so many events, in polish and field"
    )
    parser.add_argument("--workers", type=int, help="processes for field (default: one a core)")
    parser.add_argument("--clicks", type=int, default=15)
    args, all_met = parser.parse_args(), True
    for name in args.parts or parts:
        for what, measured, target, met in parts[name](args):
            print(f"{what:<44}{measured:<38}{target:<10}{'met' if met else 'MISSED'}", flush=True)
            all_met &= bool(met)
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
