"""Options that several subcommands share. Their values are checked by the code that uses them."""

import argparse
import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flier.study.scenario import Scenario

_SCENARIO_FIELDS = (
    *("pmus", "event", "given", "noise", "seed", "without", "model"),
    *("method", "loss", "kinds", "reference", "keep", "slack", "filter"),
)


def add_case(parser: argparse.ArgumentParser) -> argparse.Action:
    return parser.add_argument(
        "case",
        metavar="CASE",
        help="ieee14, ieee30, ieee39, ieee57, ieee118, ieee300, rts_gmlc, activsg200, "
        "polish2383, or a network file",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, not a table")


def add_pmus(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    parser.add_argument(
        "--pmus", required=required, help="buses (4,13,34), all, or a preset: single, sparse, paper"
    )


def add_model(parser: argparse.ArgumentParser, default: str = "paper") -> None:
    parser.add_argument(
        "--model",
        help="field (real PMUs, with currents, on a grid with governors) or paper; "
        f"the default is {default}",
    )


def add_given(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--given",
        action="append",
        metavar="ID",
        help="an event that is already part of the network; repeatable",
    )


def add_kinds(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--kinds",
        help="with commas: line, radial, split, merge, load, gen (the default), "
        "unit and close (in the field's default too), step",
    )


def add_noise(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--noise",
        action="append",
        help="gaussian:0.0017, cauchy:0.001, badpmu:BUS:DEGREES, estimate:0.0017, drift:0.01 "
        "or mismatch:0.03; repeatable",
    )
    parser.add_argument("--seed", type=int, default=0, help="the random seed (default 0)")


def add_detector(parser: argparse.ArgumentParser, default_model: str = "paper") -> None:
    add_model(parser, default_model)
    add_kinds(parser)
    add = parser.add_argument
    add("--method", help="refined (the default), flier (the paper), exact (brute force) or dc")
    add("--loss", help="l2 (the default), huber or huber:DELTA")
    add(
        "--reference",
        help="free: the common angle is unknown; or slack, the default only when the paper's "
        "model is simulated",
    )
    add("--keep", type=int, metavar="K", help="ranks that the filter must keep (default 3)")
    add(
        "--margin",
        "--slack",
        dest="slack",
        metavar="MARGIN",
        type=float,
        help="added to the filter's cut-off (default 0)",
    )
    add("--no-filter", dest="filter", action="store_false", help="score every candidate")


def add_duration(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--for", dest="for_s", type=above_zero, metavar="SECONDS", help="stop after this long"
    )


def above_zero(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0")


def add_executor(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="processes (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def scenario_of(args: argparse.Namespace) -> "Scenario":
    """The scenario that the options describe, with defaults for those not given."""
    from flier.study.scenario import Scenario

    given = {name: getattr(args, name, None) for name in _SCENARIO_FIELDS}
    return Scenario(case=args.case, **{k: v for k, v in given.items() if v is not None})
