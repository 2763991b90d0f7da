"""Rank the events that could explain some readings, simulated or from a file."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from flier.cli import options
from flier.cli.output import print_json, print_notes, print_table, printable, write_file
from flier.errors import OptionError
from flier.wording import counted, listed

if TYPE_CHECKING:
    from flier.detect.diagnosis import Diagnosis
    from flier.grid.network import Grid
    from flier.sensing.readings import Readings

_ROWS = 10
_NO_PAIRS = "The paper's model knows one event at a time. --model field searches for pairs."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser).required = False  # --readings may have taken it for a file
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--event", metavar="ID", help="simulate this event, like line:24-26 or line:5-8+load:12"
    )
    source.add_argument(
        "--readings",
        metavar="FILE",
        nargs="+",
        help="a recording or snapshot: files, a folder or a zip",
    )
    parser.add_argument("--channels", metavar="FILE", help="the buses and units of its columns")
    options.add_pmus(parser)
    options.add_given(parser)
    options.add_noise(parser)
    options.add_detector(parser, "field for recordings, and otherwise paper")
    parser.add_argument("--without", metavar="BUSES", help="leave out these buses or terminals")
    parser.add_argument("--save-readings", metavar="FILE", help="also write the readings as CSV")
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    _check_combination(args)

    from flier.detect.detector import Detector, channels_of
    from flier.events import with_given
    from flier.grid.loading import load
    from flier.grid.models import under
    from flier.sensing.sensors import observe
    from flier.sensing.simulator import simulate

    scenario, network = options.scenario_of(args), load(args.case)
    grid = with_given(under(network, scenario.model), scenario.given)
    if args.readings is None:
        readings = simulate(grid, scenario.event, scenario.pmus, scenario.noise, scenario.seed)
    else:
        readings = _read(args, grid)
        if args.model is None and readings.model != scenario.model:
            scenario = replace(scenario, model=str(readings.model))
            grid = with_given(under(network, scenario.model), scenario.given)
    if args.pmus is None:
        detector = Detector.for_readings(grid, readings, **scenario.detector_options)
    elif args.readings is not None and scenario.model == "field":
        # A file may also hold the voltages of these PMUs' neighbours, as the paper has it.
        buses = observe(under(grid, "paper"), scenario.pmus).numbers
        terminals = channels_of(readings, scenario.model)[2]
        detector = Detector(grid, observed=buses, terminals=terminals, **scenario.detector_options)
    else:
        detector = Detector(grid, scenario.pmus, **scenario.detector_options)
    diagnosis = detector.diagnose(readings, without=scenario.without)
    if args.save_readings:
        from flier.sensing.recordings import readings_csv

        write_file(args.save_readings, readings_csv(readings, grid))
    if args.json:
        print_json(diagnosis.to_dict())
    else:
        _print(diagnosis, args.event)


def _check_combination(args: argparse.Namespace) -> None:
    if args.case is None:
        if len(args.readings or ()) < 2:
            raise OptionError("Name the network, like: flier diagnose ieee57 --readings FILE.")
        args.case = args.readings.pop()
    if args.readings is None and args.pmus is None:
        raise OptionError("To simulate an event, say where the PMUs are, like --pmus 4,13,34.")
    if args.readings is None and args.channels:
        raise OptionError("--channels describes a file of --readings.")
    if args.readings is not None and args.noise:
        raise OptionError("--noise is for a simulated --event. Readings bring their own.")


def _read(args: argparse.Namespace, grid: "Grid") -> "Readings":
    from flier.sensing.recordings import load_recording

    recording = load_recording(args.readings, grid, args.channels)
    print_notes(recording.notes)
    return recording.readings(model=args.model)


def _print(diagnosis: "Diagnosis", truth: str | None) -> None:
    from flier.events import parse_event

    print(f"{diagnosis.verdict.replace('-', ' ').capitalize()}: {printable(diagnosis.summary)}\n")
    rows = [
        [
            c.rank,
            c.event.id,
            f"{c.probability:.1%}",
            f"{c.score:.4g}",
            f"{c.bound:.4g}",
            c.event.label,
        ]
        for c in diagnosis.ranking[:_ROWS]
    ]
    print_table(["Rank", "Event", "Probability", "Score", "Bound", "Meaning"], rows, "><>>><")
    if diagnosis.verdict == "no-change" and diagnosis.model == "paper":
        print(
            f"\nNo change has a probability of {diagnosis.no_change_probability:.1%}. "
            "Those in the table hold only if something did change."
        )
    currents = f" and {counted(len(diagnosis.terminals), 'current')}" * bool(diagnosis.terminals)
    print(
        f"\nRead {counted(len(diagnosis.observed), 'bus', 'buses')}{currents}, and scored "
        f"{diagnosis.scored:,} of {counted(diagnosis.candidates, 'candidate')}."
    )
    if diagnosis.dark:
        print(f"De-energised: bus {listed(diagnosis.dark)}.")
    if bad := [*diagnosis.suspects, *diagnosis.flaws.currents]:
        print(f"To leave that out, add --without {','.join(map(str, bad))}")
    if truth is not None:
        parts = parse_event(diagnosis.catalogue.grid, truth).parts
        if len(parts) > 1 and diagnosis.rank_of(truth) is None:
            print("The true pair was not found." if diagnosis.model == "field" else _NO_PAIRS)
        elif any(diagnosis.catalogue.find(part) is None for part in parts):
            print("The true event is not among the candidates: add its kind to --kinds.")
        elif (rank := diagnosis.rank_of(truth)) is None:
            print("The filter skipped the true event. --no-filter shows its rank.")
        else:
            print(f"The true event has rank {rank}.")
