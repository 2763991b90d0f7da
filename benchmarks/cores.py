"""A study on two cores against one, by the clock. Run it on an idle machine."""

import argparse
import sys
import time

import flier
from flier.study.executors import open_executor, usable_cores
from flier.study.scenario import Scenario
from flier.study.sweep import Study, sweep

TARGET = 1.6


def timed(grid: flier.Grid, study: Study, workers: int) -> tuple[float, bytes]:
    """The time includes starting and ending the processes."""
    start = time.perf_counter()
    with open_executor(workers) as executor:
        results = sweep(grid, study, executor=executor)
    return time.perf_counter() - start, results.trials.tobytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, help="this many lines, and not all")
    args = parser.parse_args()
    if usable_cores() < 2:
        sys.exit("This needs two cores.")
    setup = Scenario(
        "polish2383", "paper", noise=("gaussian:0.0017",), kinds=("line",), method="flier"
    )
    grid, study = flier.load(setup.case), Study((setup,), trials=2, sample=args.sample)
    print(
        f"{grid.name}: {len(study.events(grid)):,} line outages, {study.trials} noisy trials each"
    )
    (one_s, serial), (two_s, shared) = (timed(grid, study, workers) for workers in (1, 2))
    print(f"one core {one_s:.1f} s, two cores {two_s:.1f} s")
    print(f"{one_s / two_s:.2f} times as fast (target {TARGET})")
    if serial != shared:
        sys.exit("The two results differ.")
    sys.exit("Below the target." if one_s / two_s < TARGET else 0)


if __name__ == "__main__":
    main()
