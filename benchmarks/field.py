"""Accuracy on field data: trials on a grid that differs from the model, and dynamic recordings.

Usage: python -m benchmarks.field FOLDER

FOLDER holds ieee57_trials.npz, ieee118_trials.npz, new_england_recordings.npz, and
npcc_recordings.npz with npcc.m. Each has `events`, `pmus`, `terminals`, and complex `voltage` and
`current` by event, moment and channel. Recordings also have `time_s`. Every option is at its
default, and each recording goes through a CSV file.

With --simulate CASE PMUS, FLiER's own simulator makes the trials, on any grid.
"""

import argparse
import io
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import flier
from flier.events import NO_CHANGE, pair_of, parse_event
from flier.grid.models import under
from flier.resources import bundled_folder
from flier.sensing.recordings import Recording, read_recording

NOISE = ("gaussian:0.0005", "drift:0.005", "mismatch:0.03")
Trial = tuple[str, flier.Readings]


def trials_in(data: dict[str, Any]) -> Iterator[Trial]:
    pmus, terminals = data["pmus"].tolist(), data["terminals"].tolist()
    for event, voltage, current in zip(
        data["events"], data["voltage"], data["current"], strict=True
    ):
        before, after = (dict(zip(pmus, row, strict=True)) for row in voltage.tolist())
        currents = [dict(zip(terminals, row, strict=True)) for row in current.tolist()]
        yield (
            str(event),
            flier.Readings(
                before,
                after,
                currents_before=currents[0],
                currents_after=currents[1],
                sigma=0.0005 * 2**0.5,
                drift=0.005,
                reference="free",
            ),
        )


def recordings_in(data: dict[str, Any], grid: flier.Grid, currents: bool) -> Iterator[Trial]:
    return ((event, each.readings()) for event, each in recorded(data, grid, currents))


def recorded(
    data: dict[str, Any], grid: flier.Grid, currents: bool
) -> Iterator[tuple[str, Recording]]:
    names = [f"vm_{bus},va_{bus}" for bus in data["pmus"]]
    names += [f"im_{terminal},ia_{terminal}" for terminal in data["terminals"] if currents]
    for event, voltage, current in zip(
        data["events"], data["voltage"], data["current"], strict=True
    ):
        phasors, file = np.hstack([voltage, current]) if currents else voltage, io.BytesIO()
        polar = np.stack([np.abs(phasors), np.angle(phasors, deg=True)], axis=2)
        rows = np.column_stack([data["time_s"], polar.reshape(len(phasors), -1)])
        np.savetxt(file, rows, "%.8g", ",", header=",".join(["time", *names]), comments="")
        yield str(event), read_recording(file.getvalue(), "recording.csv", grid)


def simulated(grid: flier.Grid, pmus: str, count: int) -> Iterator[Trial]:
    """`count` single events of all kinds, two fifths as many with none, and a fifth in pairs."""
    random, grid = np.random.default_rng(0), under(grid, "field")
    events, lines = flier.list_events(grid), flier.list_events(grid, "line")
    draws = [
        (count, lambda: events[random.integers(len(events))]),
        (2 * count // 5, lambda: NO_CHANGE),
        (count // 5, lambda: pair_of(*(lines[i] for i in random.choice(len(lines), 2, False)))),
    ]
    for wanted, draw in draws:
        while wanted:
            event = draw()
            try:
                yield (
                    event.id,
                    flier.simulate(grid, event, pmus, NOISE, int(random.integers(2**31))),
                )
            except flier.FlierError:
                continue
            wanted -= 1


def as_trip(grid: flier.Grid, event: flier.Event) -> int | None:
    """The bus that an event takes all the power from, if it is a trip or cuts off that one bus."""
    if event.kind in ("load", "gen"):
        return event.buses[0]
    if event.kind == "radial":
        dead = grid.buses.number[grid.buses.live & ~event.apply(grid).buses.live]
        return int(dead[0]) if len(dead) == 1 else None
    return None


def true_rank(diagnosis: flier.Diagnosis, truth: flier.Event) -> float:
    """Opening the only branch to a load or generator counts as its trip, and the reverse."""
    grid, rank = diagnosis.catalogue.grid, diagnosis.rank_of(truth) or np.inf
    bus = as_trip(grid, truth)
    for candidate in diagnosis.ranking[: int(min(rank, 20))] if bus is not None else ():
        kinds = {candidate.event.kind, truth.kind}
        if len(kinds) == 2 and "radial" in kinds and as_trip(grid, candidate.event) == bus:
            return candidate.rank
    return rank


def tally(grid: flier.Grid, trials: Iterable[Trial], verbose: bool, **options: Any) -> Counter[str]:
    counts, detectors = Counter[str](), dict[tuple[object, ...], flier.Detector]()
    for text, readings in trials:
        if (channels := (*readings.buses, *readings.terminals)) not in detectors:
            detectors[channels] = flier.Detector.for_readings(grid, readings, **options)
        diagnosis = detectors[channels].diagnose(readings)
        truth = parse_event(under(grid, "field"), text)
        group = {"none": "quiet", "pair": "pairs"}.get(truth.kind, "singles")
        rank, sure = true_rank(diagnosis, truth), diagnosis.verdict == "identified"
        partly = diagnosis.ranking[0].event in truth.parts  # half of a pair: true, if not all
        facts = {
            "": True,
            " first": rank == 1,
            " sure and wrong": sure and rank > 1 and not (group == "pairs" and partly),
            " sure of half": sure and rank > 1 and group == "pairs" and partly,
            " held": rank <= diagnosis.credible_count(),
            " accused": bool(diagnosis.suspects or diagnosis.flaws.currents),
            f" {diagnosis.verdict}": True,
        }
        counts.update(group + fact for fact, holds in facts.items() if holds)
        if verbose and (rank > 1 or facts[" accused"]):
            best = diagnosis.ranking[0]
            found = f"{diagnosis.verdict}, {best.event.id} {best.probability:.0%}"
            print(f"  {text}: rank {rank}; {found}", *diagnosis.flaws.sentences)
    return counts


def row(title: str, counts: Counter[str]) -> str:
    def share(group: str, fact: str) -> str:
        return f"{counts[f'{group} {fact}'] / counts[group]:.1%}" if counts[group] else ""

    cells = [
        f"{title}, {counts['singles']}",
        counts["singles first"],
        counts["singles sure and wrong"],
        share("singles", "identified"),
        share("singles", "held"),
        share("quiet", "no-change"),
        f"{counts['pairs first']} of {counts['pairs']}",
        f"{counts['pairs sure and wrong']}, {counts['pairs sure of half']}",
        counts["singles unexplained"] + counts["pairs unexplained"],
        sum(counts[f"{group} accused"] for group in ("singles", "quiet", "pairs")),
    ]
    return f"| {' | '.join(map(str, cells))} |"


HEADINGS = (
    "Data, single events | First | Sure and wrong | Identified | In the 95% set | "
    "No event: no-change | Pairs first | Pairs sure and wrong, sure of half | Unexplained | "
    "Sound data accused"
)


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument(
        "--simulate", nargs=2, metavar=("CASE", "PMUS"), action="append", default=[]
    )
    parser.add_argument("--count", type=int, default=200, help="single events to simulate")
    parser.add_argument("--only", nargs="*", help="files whose names start like this")
    parser.add_argument("--voltages", action="store_true", help="leave out recordings' currents")
    parser.add_argument("--verbose", action="store_true", help="list the misses")
    args = parser.parse_args(argv)
    if args.folder is None and not args.simulate:
        parser.error("give the folder of data, or --simulate")
    print(f"| {HEADINGS} |\n|{'---|' * (HEADINGS.count('|') + 1)}")
    sets = (
        []
        if args.folder is None
        else [
            ("IEEE 57 trials", "ieee57_trials", "ieee57"),
            ("IEEE 118 trials", "ieee118_trials", "ieee118"),
            (
                "New England recordings",
                "new_england_recordings",
                bundled_folder("cases") / "samples" / "new_england.m",
            ),
            ("NPCC recordings", "npcc_recordings", args.folder / "npcc.m"),
        ]
    )
    for title, name, case in sets:
        if not args.only or name.startswith(tuple(args.only)):
            grid, data = flier.load(case), dict(np.load(args.folder / f"{name}.npz"))
            trials = (
                recordings_in(data, grid, not args.voltages)
                if "time_s" in data
                else trials_in(data)
            )
            print(row(title, tally(grid, trials, args.verbose)), flush=True)
    for case, pmus in args.simulate:
        grid = flier.load(case)
        counts = tally(grid, simulated(grid, pmus, args.count), args.verbose)
        print(row(f"{grid.name}, simulated", counts), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1:])
