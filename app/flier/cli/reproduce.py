"""Run the paper's experiments again, and write a report with our figures beside its own."""

import argparse
from pathlib import Path

from flier.cli import options
from flier.cli.output import print_json, print_table, write_file
from flier.cli.progress import progress_bar
from flier.errors import FileError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--output", default="flier-report.html", metavar="FILE", help="default flier-report.html")
    add("--polish", action="store_true", help="also the Polish grid, which takes much longer")
    add("--trials", type=int, default=5, metavar="N", help="noise draws an event (default 5)")
    add("--placements", type=int, default=200, metavar="N", help="random ones (default 200)")
    add("--sample", type=int, metavar="N", help="a short run: this many events an experiment")
    add("--seed", type=int, default=0, help="the random seed (default 0)")
    options.add_executor(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from flier.study.executors import open_executor
    from flier.study.reproduce import Scope, report_html, reproduce

    scope = Scope(args.trials, args.placements, args.sample, args.polish, args.seed)
    _check_output(Path(args.output))
    with (
        open_executor(args.workers, args.scheduler) as executor,
        progress_bar("Reproducing", "step") as progress,
    ):
        findings = reproduce(scope, lambda done, total, _: progress(done, total), executor)
    write_file(args.output, report_html(findings))
    if args.json:
        tables = {section["title"]: section["tables"] for section in findings["sections"]}
        print_json({"report": args.output, "tables": tables})
        return
    summary = findings["sections"][0]
    table = summary["tables"][0]
    print(*summary["text"][2:], table["caption"], sep="\n", end="\n\n")
    print_table(table["heading"], table["rows"], "<>>>")
    print(f"\nThe report is in {args.output}.")


def _check_output(path: Path) -> None:
    """Now, and not after minutes of work."""
    try:
        existed = path.exists()
        path.open("a").close()
        if not existed:
            path.unlink()
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror}.") from error
