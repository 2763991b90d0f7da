"""The `flier` command. Subcommands import what they need only when they run."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from flier.errors import FlierError

COMMANDS = ("serve", "info", "export", "diagnose", "watch", "stream", "study", "place", "reproduce")
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    args = _parser().parse_args(words)
    if hasattr(sys.stdout, "reconfigure"):  # a Windows pipe cannot take Greek letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args.run(args)
        sys.stdout.flush()
    except FlierError as error:
        print(f"flier: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nflier: stopped.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version

        print(f"flier {version('flier')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="flier",
        description="See what just changed in a power grid, from a few PMUs. "
        "With no command, flier starts the app.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"flier.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
