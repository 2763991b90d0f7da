"""Choose the PMU buses that identify the most events, or the fewest that observe every bus."""

import argparse
from typing import TYPE_CHECKING

from flier.cli import options
from flier.cli.output import print_json, print_notes, print_table, write_file
from flier.cli.progress import progress_bar
from flier.errors import LimitError
from flier.wording import counted, listed

if TYPE_CHECKING:
    from flier.grid.network import Grid
    from flier.study.placement import Estimate, FingerprintTable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser)
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--count", type=int, metavar="N", help="PMUs in all, the fixed ones too")
    goal.add_argument(
        "--observable", action="store_true", help="the fewest PMUs that observe every bus"
    )
    parser.add_argument("--fixed", default="", metavar="BUSES", help="buses that must have a PMU")
    parser.add_argument("--exclude", default="", metavar="BUSES", help="buses that must not")
    options.add_model(parser)
    options.add_given(parser)
    options.add_kinds(parser)
    options.add_noise(parser)
    parser.add_argument("--csv", metavar="FILE", help="also write the placement as CSV")
    options.add_json(parser)
    parser.epilog = (
        "Without --noise, PMUs are placed for gaussian:0.0017, or in the field for "
        "gaussian:0.0005, drift:0.005 and mismatch:0.03. For none, give none."
    )


def run(args: argparse.Namespace) -> None:
    from flier.events import with_given
    from flier.grid.loading import load
    from flier.grid.models import under
    from flier.study import placement
    from flier.text import to_csv

    scenario = options.scenario_of(args)
    noise = scenario.noise if args.noise else placement.usual_noise(scenario.model)
    grid = with_given(under(load(args.case), scenario.model), scenario.given)
    print_notes(placement.caveats(noise, grid.model))
    choose = _observing if args.observable else _identifying
    pmus, found = choose(args, grid, noise)
    if args.json:
        print_json(
            {
                "pmus": list(pmus),
                "expected_correct": round(found.expected_correct, 2) if found else None,
                "events": found.table.events if found else None,
                "noise": list(noise),
                "model": grid.model,
            }
        )
    else:
        print(f"{counted(len(pmus), 'PMU')}: {','.join(map(str, pmus))}")
        if found:
            _print_estimate(found, noise)
    if args.csv:
        name = "Observable" if args.observable else f"Best {len(pmus)}"
        write_file(args.csv, to_csv(placement.placement_rows({name: pmus})))


def _chart(args: argparse.Namespace, grid: "Grid") -> "FingerprintTable":
    from flier.study.placement import chart

    with progress_bar("Fingerprints") as progress:
        return chart(grid, args.kinds, progress)


def _identifying(
    args: argparse.Namespace, grid: "Grid", noise: tuple[str, ...]
) -> "tuple[tuple[int, ...], Estimate | None]":
    from flier.study.placement import Sites, place

    Sites.of(grid, args.fixed, args.exclude).check_count(args.count)  # before the slow part
    table = _chart(args, grid)
    with progress_bar("Placing", "step") as progress:
        placed = place(table, args.count, noise, args.fixed, args.exclude, args.seed, progress)
    return placed.pmus, placed.estimate


def _observing(
    args: argparse.Namespace, grid: "Grid", noise: tuple[str, ...]
) -> "tuple[tuple[int, ...], Estimate | None]":
    from flier.study.placement import estimate, fewest_observing

    cover = fewest_observing(grid, args.fixed, args.exclude)
    if not cover.proven:
        print_notes(["Time ran out. These PMUs observe every bus, but fewer might."])
    try:
        return cover.pmus, estimate(_chart(args, grid), cover.pmus, noise)
    except LimitError as error:
        print_notes([str(error)])
        return cover.pmus, None


def _print_estimate(found: "Estimate", noise: tuple[str, ...]) -> None:
    from flier.study.placement import losses

    same_model = " --model field" * (found.table.grid.model == "field")
    print(
        f"Estimate: {found.expected_correct:,.1f} of {counted(found.table.events, 'event')} "
        f"identified ({found.share:.1%}), under {listed(noise) or 'no noise'}.\n"
        f"For the full simulation, give these PMUs to flier study{same_model}.\n"
    )
    costs = sorted(losses(found).items(), key=lambda item: -item[1])
    print_table(["PMU", "Events lost without it"], [[b, f"{c:z.1f}"] for b, c in costs], ">>")
