"""Simulate every event of some kinds, and count how many are identified."""

import argparse

from flier.cli import options
from flier.cli.output import print_json, print_notes, print_table, write_file
from flier.cli.progress import progress_bar
from flier.wording import counted, listed

_COUNTS = {
    "correct": "Ranked first",
    "best_or_tied": "First or tied",
    "top3": "In the top three",
    "right_substation": "At the right substation",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser)
    options.add_pmus(parser, required=True)
    parser.add_argument("--trials", type=int, default=1, metavar="N", help="noise draws an event")
    parser.add_argument("--sample", type=int, metavar="N", help="only this many random events")
    options.add_given(parser)
    options.add_noise(parser)
    options.add_detector(parser)
    options.add_executor(parser)
    parser.add_argument("--csv", metavar="FILE", help="also write one row for each trial")
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from flier.grid.loading import load
    from flier.study.executors import open_executor
    from flier.study.sweep import Study, sweep, worth_sharing
    from flier.text import to_csv

    study = Study((options.scenario_of(args),), args.trials, args.sample, args.seed)
    grid, workers = load(args.case), args.workers
    if workers is None and not worth_sharing(grid, study):
        workers = 1
    with open_executor(workers, args.scheduler) as executor, progress_bar("Study") as progress:
        results = sweep(grid, study, progress, executor)
    if args.json:
        print_json(results.to_dict())
    else:
        events, counts = len(results.events), results.counts()
        print(f"{counted(events, 'event')}, {counted(study.trials, 'trial')} of each\n")
        rows = [
            [title, f"{round(counts[name], 1):g}", f"{counts[name] / max(events, 1):.1%}"]
            for name, title in _COUNTS.items()
        ]
        print_table(["", "Events", "Share"], rows, "<>>")
        print(f"\nThe filter saved {results.work_saved():.1%} of the scores.")
        if results.skipped:
            skipped = listed(event.event for event in results.skipped)
            print_notes([f"Skipped, for want of a power flow solution: {skipped}."])
    if args.csv:
        write_file(args.csv, to_csv(results.rows()))
