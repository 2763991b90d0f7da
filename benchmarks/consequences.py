"""What a new event's consequences cost, and whether the N-1 screen finds the worst outages.

Usage: python -m benchmarks.consequences [--all]
With --all, every outage of the Polish grid is solved too, which takes some minutes.
"""

import argparse
import statistics
import time

import numpy as np

import flier
from benchmarks.units import lu_seconds
from flier.events import list_events
from flier.grid.models import MODELS, under
from flier.study.consequences import next_worst, outlook

EVENTS, SHOWN = 7, 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true")
    everything = parser.parse_args().all
    print(f"{'Case':<12}{'Model':<7}{'ms':>7}{'LU':>7}{'Most LU':>9}  Worst {SHOWN} found")
    for case in "rts_gmlc", "activsg200", "polish2383":
        for model in MODELS:
            grid = under(flier.load(case), model)
            lines, costs, ratios, found = list_events(grid, "line"), [], [], []
            outlook(grid, lines[0])  # the model that missed the event is studied once
            for index in np.random.default_rng(0).choice(len(lines), EVENTS, replace=False):
                start = time.perf_counter()
                seen = outlook(grid, lines[index])
                costs.append(time.perf_counter() - start)
                ratios.append(costs[-1] / lu_seconds(grid))
                if len(grid.buses) < 1000 or (everything and not found):
                    true = next_worst(seen.impact.after, len(lines) * 9).worst[:SHOWN]
                    ours = [each.corrected.event for each in (*seen.underrated, *seen.standing)]
                    found += [each.event in ours for each in true]
            print(
                f"{case:<12}{model:<7}{statistics.median(costs) * 1000:>7.0f}"
                f"{statistics.median(ratios):>7.0f}{max(ratios):>9.0f}"
                + (f"  {sum(found)} of {len(found)}" if found else "")
            )


if __name__ == "__main__":
    main()
