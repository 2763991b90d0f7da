"""Write a network, after some events, as pandapower JSON or a MATPOWER case."""

import argparse
from pathlib import Path

from flier.cli import info, options
from flier.cli.output import print_notes, printable
from flier.errors import FileError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    info.add_network(parser)
    parser.add_argument("out", metavar="OUT", type=Path, help="ends with .json or .m")
    options.add_given(parser)
    parser.add_argument("--event", metavar="ID", help="an event that happens after those given")


def run(args: argparse.Namespace) -> None:
    from flier.events import with_given
    from flier.grid.export import FORMATS, export_network, format_of

    kind = FORMATS[format_of(args.out.name)]
    if any(args.out.resolve() == Path(source).resolve() for source in args.case):
        raise FileError(
            f"{args.out} is the network's own file, which holds more. Use another name."
        )
    grid = with_given(info.network_of(args), [args.event] if args.event else [])
    print_notes(grid.notes[1:])
    text = export_network(grid, args.out.name)
    try:
        args.out.write_text(text, "utf-8")
    except OSError as error:
        raise FileError(f"Cannot write {args.out}: {error.strerror}.") from error
    print(printable(f"Wrote {args.out}: {kind}."))
