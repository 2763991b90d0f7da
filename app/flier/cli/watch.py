"""Watch PMUs live, or replay a recording, and name each change as the grid settles."""

import argparse
import math
import sys

from flier.cli import options
from flier.cli.output import print_json, print_notes, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser)
    parser.add_argument(
        "--source",
        action="append",
        required=True,
        help="tcp://HOST:PORT, udp://HOST:PORT or a file; repeatable",
    )
    parser.add_argument("--channels", metavar="FILE", help="the buses and units of its channels")
    options.add_duration(parser)
    options.add_given(parser)
    options.add_model(parser, "field")
    options.add_kinds(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


def run(args: argparse.Namespace) -> None:
    from threadpoolctl import threadpool_limits

    from flier.events import parse_kinds, with_given
    from flier.grid.loading import load
    from flier.grid.models import under
    from flier.stream import Disturbance, Finding, Watch, open_source

    grid, given = under(load(args.case), args.model or "field"), args.given or ()
    kinds = parse_kinds(args.kinds, grid.model)
    source = open_source(args.source, with_given(grid, given), args.channels)
    watch = Watch(grid, source, given, model=grid.model, kinds=kinds)
    try:
        with threadpool_limits(1):
            for item in watch.run(args.for_s or math.inf):
                if isinstance(item, str):
                    print_notes(item.splitlines())
                elif isinstance(item, Disturbance | Finding):
                    if args.json:
                        print_json(item.to_dict())
                    else:
                        print(f"{item.time_s:8.1f} s  {printable(item.in_words)}")
                    sys.stdout.flush()
    finally:
        print_notes(session.summary for session in source.sessions)
