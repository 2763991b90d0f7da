"""Open each breaker of a net in pandapower, and diagnose the voltages that pandapower then gives.

Usage: python -m benchmarks.substations NET [--most N]
NET is a SimBench code, which needs the package `simbench`, a pandapower JSON file of your own
making, or a CGMES zip. Every bus with supply is read.
"""

import argparse
import logging
import sys
import warnings
from collections import Counter

import numpy as np
import pandapower

import flier
from flier.events import parse_event

TOLERANCE = 1e-5


def nets_of(source: str) -> tuple[pandapower.pandapowerNet, flier.Grid]:
    if source.endswith(".zip"):
        from pandapower.converter.cim.cim2pp.from_cim import from_cim

        return from_cim([source], use_sv_data_for_assets=True), flier.load(source)
    if source.endswith(".json"):
        return pandapower.from_json(source), flier.load(source)
    import simbench

    net = simbench.get_simbench_net(source)
    return net, flier.load(net)


def voltages(net: pandapower.pandapowerNet) -> dict[int, complex]:
    pandapower.runpp(net, numba=False, max_iteration=30, tolerance_mva=1e-9)
    result = net.res_bus
    return dict((result.vm_pu * np.exp(1j * np.radians(result.va_degree))).fillna(0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("net")
    parser.add_argument("--most", type=int, help="try only this many breakers, evenly spread")
    args = parser.parse_args()
    logging.disable(logging.ERROR)
    warnings.simplefilter("ignore")
    net, grid = nets_of(args.net)
    before, switch = voltages(net), net.switch
    detector = flier.Detector(grid, observed=[bus for bus in before if before[bus]])
    breakers = switch.index[(switch.et == "b") & switch.closed & (switch.type == "CB")]
    outcomes: Counter[str] = Counter()
    for number in breakers[:: -(-len(breakers) // (args.most or len(breakers)))]:
        switch.loc[number, "closed"] = False
        try:
            after = voltages(net)
        except (pandapower.LoadflowNotConverged, UserWarning):
            outcomes["has no solution in pandapower"] += 1
            continue
        finally:
            switch.loc[number, "closed"] = True
        event = parse_event(grid, f"switch:{number}")
        index = detector.catalogue.find(event)
        listed = None if index is None else detector.catalogue[index]
        diagnosis = detector.diagnose(flier.Readings(before, after))
        best = diagnosis.ranking[0]
        level = [c.event for c in diagnosis.ranking if c.score <= best.score + 1e-7]
        how = "a candidate" if listed == event else f"listed as {listed.kind if listed else None}"
        fit = "fits" if best.score < TOLERANCE else "fits loosely"
        outcomes[f"{how}, {'first' if listed in level else 'MISSED'}, {fit}"] += 1
        if listed not in level or (listed == event and best.score >= TOLERANCE):
            print(f"{event.label}: {best.event.id} at {best.score:.1e}, {diagnosis.verdict}")
    print(f"{len(detector.catalogue) - 1:,} candidates at {len(grid.buses):,} buses.")
    for outcome, count in outcomes.most_common():
        print(f"{count:5}  {outcome}")
    sys.exit(
        any(
            "MISSED" in each or (each.startswith("a cand") and "loose" in each) for each in outcomes
        )
    )


if __name__ == "__main__":
    main()
