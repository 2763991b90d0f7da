"""What `flier watch` costs, what it names in dynamic recordings, and whether it stays quiet.

Usage: python -m benchmarks.watch [cost] [quiet] [--field FOLDER]

cost: `flier stream` serves the Polish grid's 100 PMUs on loopback, at 30 frames a second, and this
process watches. quiet: an hour of noise, drift and off-nominal frequency, on two grids.
FOLDER is that of benchmarks.field. Each recording goes through a CSV file, as there.
"""

import argparse
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import flier
from benchmarks.field import recorded, true_rank
from flier.events import parse_event
from flier.grid.models import under
from flier.resources import bundled_folder
from flier.stream import Disturbance, Finding, Watch, open_source
from flier.stream.blocks import Block
from flier.stream.simulated import Simulated
from flier.stream.sources import Replay

CALM_S = (10, 40)
EVENT_S = 5.0  # in the field's recordings


def cost() -> None:
    grid = flier.load("polish2383")
    event = flier.list_events(grid, "line")[100].id
    words = f"stream polish2383 --pmus paper --port 0 --event {event}@{CALM_S[1] + 1}".split()
    command = [sys.executable, "-m", "flier", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as source:
        try:
            address = source.stdout.readline().split()[2].rstrip(",")
            watch, marks = Watch(grid, open_source([address], grid)), []
            for item in watch.run(120):
                is_due = len(marks) < 2 and isinstance(item, Block)
                if (is_due and item.times_s[-1] >= CALM_S[len(marks)]) or isinstance(item, Finding):
                    at_s = item.time_s if isinstance(item, Finding) else item.times_s[-1]
                    marks.append((at_s, time.process_time(), psutil.Process().memory_info().rss))
                if isinstance(item, Finding):
                    print(f"{event}: {item.in_words}")
                    break
        finally:
            source.terminate()
    (start, cpu, memory), (end, more, later), (last, most, _) = marks
    print(f"{len(watch.monitor.buses)} PMUs and {len(watch.monitor.terminals)} currents")
    print(f"Calm: {(more - cpu) / (end - start):.1%} of a core; {(later - memory) / 1e6:+.1f} MB")
    print(f"Event, with the detector's building: {most - more:.1f} s of CPU in {last - end:.0f} s")
    print(watch.source.sessions[0].summary)


def quiet() -> None:
    for case, pmus, rate, noise in (
        ("ieee57", "sparse", 30, ("gaussian:0.0005", "drift:0.005")),
        ("ieee118", "sparse", 10, ("gaussian:0.0001", "drift:0.02")),
    ):
        source = Simulated(flier.load(case), pmus, rate=rate, noise=noise)
        alarms = sum(isinstance(item, Disturbance) for item in Watch(source.grid, source).run(3600))
        print(f"{case}, {rate} frames a second, {' '.join(noise)}: {alarms} alarms in an hour")


def field(folder: Path) -> None:
    print(
        "| Recordings | First | Sure and wrong | Pairs first | In 0.5 s | Missed | Extra | Wait |"
    )
    print("|---" * 8 + "|")
    samples = bundled_folder("cases") / "samples"
    for name, case in ("new_england", samples / "new_england.m"), ("npcc", folder / "npcc.m"):
        grid, data = (
            under(flier.load(case), "field"),
            dict(np.load(folder / f"{name}_recordings.npz")),
        )
        counts, waits = Counter[str](), []
        for text, recording in recorded(data, grid, True):
            items = list(Watch(grid, Replay(recording, grid)).run())
            alarms = [
                item.time_s + data["time_s"][0] for item in items if isinstance(item, Disturbance)
            ]
            found = [item for item in items if isinstance(item, Finding)]
            truth = parse_event(grid, text)
            group = "pairs" if truth.kind == "pair" else "singles"
            facts = {group: True, "missed": not alarms, "extra": len(alarms) > 1}
            if found and (diagnosis := found[0].diagnosis):
                is_first = true_rank(diagnosis, truth) == 1
                facts[f"{group} first"] = is_first
                facts["wrong"] = group == "singles" and found[0].adopted and not is_first
                facts["prompt"] = 0 <= alarms[0] - EVENT_S <= 0.5
                waits.append(found[0].time_s - found[0].disturbed_s)
            counts.update(fact for fact, holds in facts.items() if holds)
        print(
            f"| {name} | {counts['singles first']} of {counts['singles']} | {counts['wrong']} | "
            f"{counts['pairs first']} of {counts['pairs']} | {counts['prompt']} | "
            f"{counts['missed']} | {counts['extra']} | {np.median(waits):.0f} s |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="cost, quiet")
    parser.add_argument("--field", type=Path, metavar="FOLDER")
    args = parser.parse_args()
    with threadpool_limits(1):
        for part in args.parts or ([] if args.field else ["cost", "quiet"]):
            {"cost": cost, "quiet": quiet}[part]()
        if args.field:
            field(args.field)
